"""Starting the programs that the benchmark times."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
Command = list[str | Path]

# A forced OpenBLAS kernel, or its idle threads, would slow the numpy peer.
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("OPENBLAS_")}
ENVIRONMENT["OPENBLAS_NUM_THREADS"] = "1"


def on_cores(cores: int, command: Command) -> Command:
    return ["taskset", "--cpu-list", ",".join(map(str, sorted(os.sched_getaffinity(0))[:cores])), *command]


def output(command: Command, cores: int = 1) -> str:
    run = subprocess.run(on_cores(cores, command), env=ENVIRONMENT, capture_output=True, text=True, timeout=600)
    if run.returncode:
        raise RuntimeError(f"{' '.join(map(str, command))} failed: {run.stderr}")
    return run.stdout


def rates(command: Command, cores: int = 1) -> dict[str, float]:
    """Of a program that prints a name and millions of items a second on each line."""
    return {name: float(rate) for name, rate in map(str.split, output(command, cores).splitlines())}


def as_options(settings: str) -> Command:
    return [word for setting in settings.split() for word in ("--set", setting)]


def link_command(build: Path, scenario: str, settings: str = "", daemons: bool = False) -> Command:
    how = [] if daemons else ["--in-process"]
    return [build / "bin/fadeloop", "run", HERE / scenario, "--json", *how, *as_options(settings)]


def run_link(build: Path, scenario: str, settings: str = "", daemons: bool = False) -> Any:
    """In one process on one core, or as the three daemons on two."""
    return json.loads(output(link_command(build, scenario, settings, daemons), 2 if daemons else 1))
