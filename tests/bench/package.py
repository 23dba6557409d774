"""What the Python package adds to the library's work. Run as a program, it makes one round of measurements."""

import os
import sys
import time
from pathlib import Path
from statistics import median

import numpy as np
from running import HERE, rates

ROUNDS, BLOCK, FRAMES = 5, 23040, 10000
LINK = {"link.tx_antennas": 4, "link.rx_antennas": 2, "link.streams": 2, "link.frames": FRAMES}
# The shortest frame, so that the link's own time, which is taken off, adds little noise.
LINK |= {"ofdm.symbols_per_frame": 1, "ofdm.used_subcarriers": 52}


class Fixed:
    """Does no work of its own, but has the demo's sizes."""

    def __init__(self, link: object) -> None:
        self.bits, self.precoders = np.ones(78, int), np.broadcast_to(np.eye(4, 2, dtype=complex), (52, 4, 2)).copy()

    def encode(self, channel: np.ndarray, noise: float) -> np.ndarray:
        return self.bits

    def decode(self, bits: np.ndarray) -> np.ndarray:
        return self.precoders


def measure() -> None:
    import fadeloop

    channel = fadeloop.Channel(HERE / "channel.ini")
    sent = np.random.default_rng(1).standard_normal((2, 2 * BLOCK), np.float32).view(np.complex64)
    channel(sent)
    start, calls = time.process_time(), 0
    while time.process_time() - start < 1:
        channel(sent)
        calls += 1
    print("python", calls * BLOCK / (time.process_time() - start) / 1e6)

    def microseconds(scheme: type[Fixed] | None) -> float:
        start = time.process_time()
        fadeloop.run(None, LINK, scheme=scheme, progress=False)
        return (time.process_time() - start) / FRAMES * 1e6

    # Against the same link with no feedback, so the figure also holds the library's own work on each report.
    print("scheme", microseconds(Fixed) - microseconds(None))


def report(build: Path) -> None:
    package = [f"PYTHONPATH={HERE.parents[1] / 'api/python'}", f"FADELOOP_PREFIX={os.path.abspath(build)}"]
    rounds = [
        rates([build / "bench/channel", HERE / "channel.ini", "1"]) | rates(["env", *package, sys.executable, __file__])
        for _ in range(ROUNDS)
    ]
    ratios, added = sorted(r["python"] / r["channel"] for r in rounds), sorted(r["scheme"] for r in rounds)
    print(f"The Python package, median of {ROUNDS} rounds on one core")
    print(
        f"Channel, 2x2 EVA   {median(r['python'] for r in rounds):.1f} MS/s, "
        f"{median(ratios):.2f} of the core's speed ({ratios[0]:.2f} to {ratios[-1]:.2f})"
    )
    print(f"A scheme's calls   {median(added):.0f} us a report ({added[0]:.0f} to {added[-1]:.0f})")


if __name__ == "__main__":
    measure()
