"""How time and memory grow when one size of a workload does."""

from collections.abc import Callable
from math import log2

from channels import FILE_SAMPLES, RATE, over_pipes, whole_files
from running import Bench, run
from tables import figure, table

SEARCH = "link.tx_antennas=4 precoder.codebook=rotation precoder.groups=none precoder.codebook_size="
FEWEST_FRAMES = 2

# The CPU seconds for each second of samples, and the peak megabytes. A very short run is taken off the time, so
# that a fixed start-up cannot hide the growth. It comes second, when the cache of codebooks is sure to be filled.
Cost = Callable[[Bench], tuple[float, float]]


def link(frames: int, settings: str = "", scenario: str = "daemons.ini") -> Cost:
    def cost(bench: Bench) -> tuple[float, float]:
        long, short = (
            run(bench.link_command(scenario, FEWEST_FRAMES + more, settings)) for more in (bench.scaled(frames), 0)
        )
        emulated = long.result["emulated_seconds"] - short.result["emulated_seconds"]
        return (long.cpu_seconds - short.cpu_seconds) / emulated, long.peak_megabytes

    return cost


def stream(seconds: float) -> Cost:
    def cost(bench: Bench) -> tuple[float, float]:
        samples = whole_files(bench, seconds * RATE)
        long, short = over_pipes(bench, FILE_SAMPLES + samples), over_pipes(bench, FILE_SAMPLES)
        return (long.cpu_seconds - short.cpu_seconds) * RATE / samples, long.peak_megabytes

    return cost


def transform(size: int) -> Cost:
    """The same samples in all, and the same share of them for the prefix and the reports."""
    sizes = f"ofdm.fft_size={size} ofdm.used_subcarriers={size} ofdm.cp_length={size // 4} precoder.groups={size // 16}"
    return link(150_000 // size, sizes)


def square(antennas: int) -> Cost:
    return link(300 // antennas, f"link.tx_antennas={antennas} link.rx_antennas={antennas}")


def panel(shape: str, frames: int) -> Cost:
    """Type II ends at 32 ports, so the reports are the singular vectors themselves."""
    return link(frames, f"channel.tx_array={shape} precoder.codebook=ideal", "large.ini")


# What grows, the workload before and after, and by how much the job for each sample grows.
CASES = [
    ("Frames of the 2x2 link, tenfold", link(150), link(1500), 1),
    ("Samples through the channel's pipes, tenfold", stream(0.2), stream(2), 1),
    ("Transmit antennas on CDL-C, 8 to 64", panel("1x4x2", 100), panel("4x8x2", 30), 8),
    ("Antennas on EVA, 2x2 to 8x8", square(2), square(8), 16),
    ("FFT size, 256 to 4096", transform(256), transform(4096), log2(4096) / log2(256)),
    ("Users, 1 to 8", link(150), link(40, "link.users=8"), 8),
    ("Codewords, 64 to 1024", link(100, SEARCH + "64"), link(60, SEARCH + "1024"), 16),
]


def report(bench: Bench) -> str:
    rows = []
    for title, small, large, job in CASES:
        pairs = [(small(bench), large(bench)) for _ in range(min(bench.rounds, 2))]
        (before, memory_before), (after, memory_after) = (min(costs) for costs in zip(*pairs, strict=True))
        memory = f"{memory_before:.0f} to {memory_after:.0f} MB"
        rows.append([title, f"{job:g} times", f"{figure(after / before)} times", memory])
    return table(["What grows", "The job for each sample", "The time for each sample", "Peak memory"], rows)
