"""How time and memory grow when one size of the Daemons workload does."""

import socket
import subprocess
import tempfile
from contextlib import ExitStack
from math import log2
from pathlib import Path

from running import ENVIRONMENT, HERE, Command, as_options, run_link

REPEATS = 3
SEARCH = "link.tx_antennas=4 precoder.codebook=rotation precoder.groups=none link.frames=100 precoder.codebook_size="


def transform(size: int) -> str:
    """The same samples in all, and the same share of them for the prefix and the reports."""
    sizes = f"ofdm.fft_size={size} ofdm.used_subcarriers={size} ofdm.cp_length={size // 4} precoder.groups={size // 16}"
    return f"{sizes} link.frames={300_000 // size}"


def antennas(count: int) -> str:
    return f"link.tx_antennas={count} link.rx_antennas={count} link.frames={400 // count}"


# What grows, the settings before and after, and the growth in time a sample that we allow.
CASES = [
    ("FFT size, 256 to 4096", transform(256), transform(4096), log2(4096) / log2(256)),
    ("Antenna pairs, 4 to 64", antennas(2), antennas(8), 16),
    ("Users, 1 to 8", "link.frames=100", "link.frames=100 link.users=8", 8),
    ("Codewords, 64 to 1024", SEARCH + "64", SEARCH + "1024", 16),
    ("Frames, 200 to 2000", "link.frames=200", "link.frames=2000", 1),
]


def time_a_sample(build: Path, settings: str) -> float:
    result = run_link(build, "daemons.ini", settings)
    return float(result["wall_seconds"] / result["emulated_seconds"])


def reserve_address(stack: ExitStack) -> str:
    """A loopback port that stays ours, but on which a daemon can still listen."""
    holder = stack.enter_context(socket.socket())
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    return f"127.0.0.1:{holder.getsockname()[1]}"


def peak_megabytes(build: Path, frames: int) -> dict[str, float]:
    """By GNU time, since a child of Python would start at Python's own peak."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        sent, received, feedback = (reserve_address(stack) for _ in range(3))
        addresses = {
            "tx": ["--channel", sent, "--listen-feedback", feedback],
            "channel": ["--listen-tx", sent, "--listen-rx", received],
            "rx": ["--channel", received, "--feedback", feedback],
        }
        settings = as_options(f"{antennas(4)} link.streams=4 link.frames={frames}")
        daemons = []
        for name, options in addresses.items():
            command: Command = ["time", "-f", "%M", "-o", folder / name, "timeout", "300"]
            command += [build / f"bin/fadeloop-{name}", HERE / "daemons.ini", "--quiet", *options, *settings]
            daemons.append(subprocess.Popen(command, env=ENVIRONMENT, stdout=subprocess.DEVNULL))
        if any([daemon.wait() for daemon in daemons]):
            raise RuntimeError("a daemon failed")
        return {name: int((folder / name).read_text()) * 1024 / 1e6 for name in addresses}


def report(build: Path) -> None:
    print(f"Growth of the time a sample, best of {REPEATS}")
    for title, small, large, allowed in CASES:
        pairs = [(time_a_sample(build, small), time_a_sample(build, large)) for _ in range(REPEATS)]
        before, after = (min(times) for times in zip(*pairs, strict=True))
        print(f"  {title:24}{after / before:5.2f} times; the aim is {allowed:g}")
    print("Peak memory at 4x4 with 1024 subcarriers; the aim is under 64 MB")
    for frames in (200, 2000):
        peaks = ", ".join(f"{name} {size:.1f} MB" for name, size in peak_megabytes(build, frames).items())
        print(f"  {frames:4} frames: {peaks}")
