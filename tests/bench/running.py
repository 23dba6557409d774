"""Starting the programs that the benchmark times."""

import json
import os
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

HERE = Path(__file__).resolve().parent
Command = Sequence[str | Path]
Round = dict[str, float]

FIRST_CORE, SECOND_CORE, BOTH_CORES = slice(0, 1), slice(1, 2), slice(0, 2)
LOOP_SECONDS = 0.5  # for which a program that times itself repeats its work
TIMEOUT_SECONDS = 1800

# A forced OpenBLAS kernel, or its idle threads, would slow the numpy peer.
ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith("OPENBLAS_")}
ENVIRONMENT["OPENBLAS_NUM_THREADS"] = "1"


@dataclass(frozen=True)
class Usage:
    """What a program printed and took, from its start to its exit and with its children."""

    printed: str
    cpu_seconds: float
    clock_seconds: float
    peak_megabytes: float

    @property
    def result(self) -> Any:
        return json.loads(self.printed)


class Process:
    """A program that runs on the given cores. It is stopped if `stack` closes before it has finished."""

    def __init__(
        self,
        stack: ExitStack,
        command: Command,
        cores: slice,
        stdin: IO[bytes] | None = None,
        stdout: int | None = None,
    ) -> None:
        self.command = command
        self.printed, self.log, self.peak = (stack.enter_context(tempfile.NamedTemporaryFile("w+")) for _ in range(3))
        pinned = ["taskset", "--cpu-list", ",".join(map(str, sorted(os.sched_getaffinity(0))[cores]))]
        # GNU time measures the memory, since a child of Python would start at Python's own peak.
        watched = ["timeout", str(TIMEOUT_SECONDS), "time", "--format", "%M", "--output", self.peak.name]
        self.start = time.perf_counter()
        self.child = subprocess.Popen(
            [*pinned, *watched, *command],
            env=ENVIRONMENT,
            stdin=stdin or subprocess.DEVNULL,
            stdout=stdout or self.printed,
            stderr=self.log,
        )
        stack.callback(self.child.terminate)

    def finish(self) -> Usage:
        _, status, used = os.wait4(self.child.pid, 0)
        seconds = time.perf_counter() - self.start
        self.child.returncode = os.waitstatus_to_exitcode(status)
        printed, log, peak = (Path(file.name).read_text() for file in (self.printed, self.log, self.peak))
        if self.child.returncode:
            raise RuntimeError(f"{' '.join(map(str, self.command))} failed: {log}")
        return Usage(printed, used.ru_utime + used.ru_stime, seconds, int(peak) * 1024 / 1e6)


def run(command: Command, cores: slice = FIRST_CORE) -> Usage:
    with ExitStack() as stack:
        return Process(stack, command, cores).finish()


def reserve_address(stack: ExitStack) -> str:
    """A loopback port that stays ours, but on which a program can still listen."""
    holder = stack.enter_context(socket.socket())
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    return f"127.0.0.1:{holder.getsockname()[1]}"


def as_options(settings: str) -> list[str]:
    return [word for setting in settings.split() for word in ("--set", setting)]


@dataclass(frozen=True)
class Bench:
    """The build under test, and how thoroughly to time it."""

    build: Path
    rounds: int
    length: float
    sionna_python: str = ""
    eager: bool = False

    def scaled(self, count: float) -> int:
        return max(round(count * self.length), 4)

    def repeat(self, one_round: Callable[["Bench"], Round]) -> list[Round]:
        return [one_round(self) for _ in range(self.rounds)]

    def looping(self, command: Command) -> Command:
        return ["env", f"BENCH_SECONDS={LOOP_SECONDS * self.length}", *command]

    def rates(self, command: Command, cores: slice = FIRST_CORE) -> Round:
        """Of a program that times itself, and prints a name and millions of items a second on each line."""
        lines = run(self.looping(command), cores).printed.splitlines()
        return {name: float(rate) for name, rate in (line.rsplit(maxsplit=1) for line in lines)}

    def link_command(self, scenario: str, frames: int, settings: str = "", daemons: bool = False) -> Command:
        options = as_options(f"{settings} link.frames={frames}") + ([] if daemons else ["--in-process"])
        return [self.build / "bin/fadeloop", "run", HERE / scenario, "--json", *options]

    def link(self, scenario: str, frames: int, settings: str = "") -> Usage:
        """In one process on one core."""
        return run(self.link_command(scenario, self.scaled(frames), settings))
