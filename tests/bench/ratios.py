"""Each workload and what it is measured against, in turn, several times over."""

import sys
from pathlib import Path
from statistics import median

from running import HERE, output, rates, run_link

ROUNDS = 5
DAEMONS_RATE = 15.36
FOUR_BY_FOUR = ["link.tx_antennas=4", "link.rx_antennas=4"]
TDL_C = ["channel.profile=tdl-c", "channel.delay_spread_ns=300", "ofdm.sample_rate_hz=122.88e6"]
MANY_PATHS = [
    "channel.profile=custom",
    "channel.delays_ns=" + ",".join(str(47 * path) for path in range(256)),
    "channel.powers_db=" + ",".join(["0"] * 256),
]

# The title, the unit, the measurement, the one that it is divided by, what that is, and the ratio that we aim at.
ROWS = [
    ("Channel, 2x2 EVA", "MS/s", "channel", "peer channel", "IT++", 50),
    ("  on two cores", "MS/s", "two cores", "channel", "one core", 1.7),
    ("  4x4", "MS/s", "4x4", "channel", "2x2", None),
    ("  TDL-C at 122.88 MS/s", "MS/s", "tdl-c", "channel", "EVA", None),
    ("  256 paths over 12 us", "MS/s", "many paths", "channel", "EVA", None),
    ("Link, 4x2, 64 codewords", "Mbit/s", "link", "peer link", "numpy", 8),
    ("Gaussian noise", "MS/s", "noise", "peer noise", "IT++", 10),
    ("Three daemons, two cores", "MS/s", "daemons", "one process", "one process", 1),
    ("  against the clock", "MS/s", "daemons", "real time", "real time", 1),
    ("Viterbi decoder", "Mbit/s", "viterbi", "peer viterbi", "IT++", 10),
    ("LDPC decoder", "Mbit/s", "ldpc", "peer ldpc", "IT++", 10),
]


def of_peer(measured: dict[str, float]) -> dict[str, float]:
    return {f"peer {name}": rate for name, rate in measured.items()}


def one_round(build: Path) -> dict[str, float]:
    programs = build / "bench"

    def channel(threads: int, *settings: str) -> float:
        return rates([programs / "channel", HERE / "channel.ini", str(threads), *settings], threads)["channel"]

    got = {"4x4": channel(1, *FOUR_BY_FOUR), "tdl-c": channel(1, *TDL_C), "real time": DAEMONS_RATE}
    got |= {"many paths": channel(1, *MANY_PATHS), "two cores": channel(2), "channel": channel(1)}
    got |= of_peer(rates([programs / "itpp_channel"])) | rates([programs / "noise"])
    link = run_link(build, "link.ini")
    got["link"] = link["bits"] / link["wall_seconds"] / 1e6
    got |= of_peer(rates([sys.executable, HERE / "numpy_link.py"]))
    for name, daemons in (("daemons", True), ("one process", False)):
        result = run_link(build, "daemons.ini", daemons=daemons)
        got[name] = DAEMONS_RATE * result["emulated_seconds"] / result["wall_seconds"]
    shifts = output([programs / "decoders", "shifts"]).rstrip(";")
    return got | rates([programs / "decoders"]) | of_peer(rates([programs / "itpp_decoders", shifts]))


def report(build: Path) -> None:
    rounds = [one_round(build) for _ in range(ROUNDS)]
    print(f"Median of {ROUNDS} rounds, on one core unless it says otherwise")
    print(f"{'':26}{'fadeloop':>14}   {'against':20}{'ratio (range)':26}aim")
    for title, unit, ours, theirs, other, aim in ROWS:
        ratios = sorted(r[ours] / r[theirs] for r in rounds)
        against = f"{other}, {median(r[theirs] for r in rounds):.3g}"
        ratio = f"{median(ratios):.3g} ({ratios[0]:.3g} to {ratios[-1]:.3g})"
        verdict = f"{aim}, {'met' if median(ratios) >= aim else 'missed'}" if aim else ""
        print(f"{title:26}{median(r[ours] for r in rounds):7.1f} {unit:9}{against:20}{ratio:26}{verdict}".rstrip())
