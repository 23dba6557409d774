"""How a sweep scales with cores, and whether its memory grows with the frames run."""

import os
import subprocess
import time
from pathlib import Path

SCENARIO = Path(__file__).resolve().parents[2] / "scenarios" / "demo.ini"
POINTS = 8
FRAMES = 2000
REPEATS = 3


def command(build: Path, points: int, frames: int, jobs: int) -> list[str]:
    """A small codebook, so that the time goes to frames and not to packing it."""
    settings = ["--set", f"link.frames={frames}", "--set", "precoder.codebook_size=16"]
    options = ["--vary", f"link.seed=1:{points}", "--jobs", str(jobs), "--quiet"]
    return [str(build / "bin" / "fadeloop"), "sweep", str(SCENARIO), *settings, *options]


def seconds(build: Path, jobs: int) -> float:
    start = time.perf_counter()
    subprocess.run(command(build, POINTS, FRAMES, jobs), stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def peak_mib(build: Path, frames: int) -> float:
    """Of the sweep's largest process. GNU time measures it, as a child of Python would start at Python's own peak."""
    timed = ["time", "--format", "%M", *command(build, 2, frames, 2)]
    run = subprocess.run(timed, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, check=True)
    return int(run.stderr.split()[-1]) / 1024


def report(build: Path) -> None:
    pairs = [(seconds(build, 1), seconds(build, 2)) for _ in range(REPEATS)]
    one, two = (min(times) for times in zip(*pairs, strict=True))
    print(f"Sweep of {POINTS} points of {FRAMES} frames, best of {REPEATS}, on {len(os.sched_getaffinity(0))} cores")
    print(f"  1 job {one:.2f} s, 2 jobs {two:.2f} s: a speed-up of {one / two:.2f}")
    for frames in (FRAMES, 10 * FRAMES):
        print(f"  peak memory at {frames} frames a point: {peak_mib(build, frames):.1f} MiB")
