"""Times fadeloop and its peers in turn on one core, and prints each ratio. Takes the build folder."""

import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import median

import sweep

HERE = Path(__file__).parent
ROUNDS = 5
WORKLOADS = {
    "link": ("Link, 4x2, 64 codewords", "Mbit/s", "numpy"),
    "channel": ("Channel, 2x2 EVA", "MS/s", "IT++"),
    "noise": ("Gaussian noise", "MS/s", "IT++"),
}


def on_one_core(*command: str | Path) -> str:
    # A forced OpenBLAS kernel, or its idle threads, would slow the numpy peer.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("OPENBLAS_")}
    pinned = ["taskset", "--cpu-list", str(min(os.sched_getaffinity(0))), *map(str, command)]
    return subprocess.check_output(pinned, env=environment | {"OPENBLAS_NUM_THREADS": "1"}, text=True)


def rates(*command: str | Path) -> dict[str, float]:
    return {name: float(rate) for name, rate in map(str.split, on_one_core(*command).splitlines())}


def our_round(build: Path) -> dict[str, float]:
    link = json.loads(on_one_core(build / "bin/fadeloop", "run", HERE / "link.ini", "--in-process", "--json"))
    return {"link": link["bits"] / link["wall_seconds"] / 1e6} | rates(build / "bench/channel", HERE / "channel.ini")


def peer_round(build: Path) -> dict[str, float]:
    return rates(sys.executable, HERE / "numpy_link.py") | rates(build / "bench/itpp_channel")


def main(build: Path) -> None:
    rounds = [(our_round(build), peer_round(build)) for _ in range(ROUNDS)]
    print(f"One core, median of {ROUNDS} rounds taken in turn")
    for name, (title, unit, peer) in WORKLOADS.items():
        ours, theirs = (median(r[side][name] for r in rounds) for side in (0, 1))
        ratios = sorted(r[0][name] / r[1][name] for r in rounds)
        print(
            f"{title:24} {ours:7.1f} {unit:7} {peer:6}{theirs:6.2f}   "
            f"{median(ratios):5.1f} times ({ratios[0]:.1f} to {ratios[-1]:.1f})"
        )
    sweep.report(build)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
