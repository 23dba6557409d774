"""How a sweep scales with cores, and whether its memory grows with the frames run."""

from running import BOTH_CORES, Bench, Round, Usage, as_options, run
from tables import comparison

POINTS, FRAMES = 8, 2000


def sweep(bench: Bench, points: int, frames: int, jobs: int) -> Usage:
    """A small codebook, so that the time goes to frames and not to packing it."""
    options = as_options(f"link.frames={frames} precoder.codebook_size=16")
    options += ["--vary", f"link.seed=1:{points}", "--jobs", str(jobs), "--quiet"]
    return run([bench.build / "bin/fadeloop", "sweep", "demo", *options], BOTH_CORES)


def one_round(bench: Bench) -> Round:
    return {str(jobs): POINTS / sweep(bench, POINTS, bench.scaled(FRAMES), jobs).clock_seconds for jobs in (1, 2)}


def report(bench: Bench) -> str:
    rows = [(f"A sweep of {POINTS} points with two jobs, by the clock", "points/s", "2", "1", "One job")]
    frames = bench.scaled(FRAMES)
    short, long = (sweep(bench, 2, count, 2).peak_megabytes for count in (frames, 10 * frames))
    memory = f"Its largest process peaks at {short:.0f} MB with {frames} frames a point, and at {long:.0f} MB"
    return f"{comparison(bench.repeat(one_round), rows)}\n\n{memory} with ten times as many."
