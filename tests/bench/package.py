"""What the Python package adds to the library's work. Run as a program, it makes one round of measurements."""

import os
import sys
import time

import numpy as np
from channels import core_command
from running import HERE, Bench, Round
from tables import comparison, spread

SECONDS = float(os.environ.get("BENCH_SECONDS", 1))
BLOCK, FRAMES = 23040, max(round(20000 * SECONDS), 1)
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
    sent = np.random.default_rng(1).standard_normal((2, 2 * BLOCK), np.float32).view(np.complex64) / 2
    channel(sent)
    start, calls = time.process_time(), 0
    while time.process_time() - start < SECONDS:
        channel(sent)
        calls += 1
    print("python", calls * BLOCK / (time.process_time() - start) / 1e6)

    def microseconds(scheme: type[Fixed] | None) -> float:
        start = time.process_time()
        fadeloop.run(None, LINK, scheme=scheme, progress=False)
        return (time.process_time() - start) / FRAMES * 1e6

    # Against the same link with no feedback, so the figure also holds the library's own work on each report.
    print("scheme", microseconds(Fixed) - microseconds(None))


def one_round(bench: Bench) -> Round:
    package = [f"PYTHONPATH={HERE.parents[1] / 'api/python'}", f"FADELOOP_PREFIX={os.path.abspath(bench.build)}"]
    return bench.rates(core_command(bench)) | bench.rates([*package, sys.executable, __file__])


def report(bench: Bench) -> str:
    rounds = bench.repeat(one_round)
    rows = [("`fadeloop.Channel`, 2x2 EVA", "MS/s", "python", "channel", "The core in C")]
    added = spread(r["scheme"] for r in rounds)
    return f"{comparison(rounds, rows)}\n\nA scheme in Python adds this many microseconds to each report: {added}."


if __name__ == "__main__":
    measure()
