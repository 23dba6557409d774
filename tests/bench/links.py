"""Our own link: against numpy, as three daemons, with a code, at 32 ports, and its building blocks against IT++."""

import sys
from contextlib import ExitStack

from running import BOTH_CORES, HERE, Bench, Process, Round, Usage, as_options, reserve_address, run
from tables import best_setting, comparison, figure, table

LINK_FRAMES, DAEMONS_FRAMES, LARGE_FRAMES = 15000, 800, 400
DAEMONS_RATE = 15.36
LDPC = "link.code=ldpc"


def megabits_a_second(used: Usage) -> float:
    return float(used.result["bits"] / used.cpu_seconds / 1e6)


def one_round(bench: Bench) -> Round:
    got = {"link": megabits_a_second(bench.link("link.ini", LINK_FRAMES)), "real time": DAEMONS_RATE}
    got |= bench.rates([sys.executable, HERE / "numpy_link.py"])
    result = run(bench.link_command("daemons.ini", bench.scaled(DAEMONS_FRAMES), daemons=True), BOTH_CORES).result
    got["daemons"] = DAEMONS_RATE * result["emulated_seconds"] / result["wall_seconds"]
    for name, settings in (("uncoded", ""), ("coded", LDPC)):
        used = bench.link("daemons.ini", DAEMONS_FRAMES, settings)
        got[name] = DAEMONS_RATE * used.result["emulated_seconds"] / used.cpu_seconds
        got[f"{name} time"] = 1e3 * used.cpu_seconds / used.result["frames"]
    return got


def report(bench: Bench) -> str:
    rounds = bench.repeat(one_round)
    numpy, tried = best_setting(rounds, "numpy")
    rows = [
        ("4x2 with 64 codewords, in one process", "Mbit/s", "link", numpy, "numpy"),
        ("2x2 as three daemons on two cores, by the clock", "MS/s", "daemons", "real time", "Real time"),
        ("2x2 in one process", "MS/s", "uncoded", "real time", "Real time"),
        ("2x2 in one process with LDPC", "ms a frame", "coded time", "uncoded time", "Uncoded"),
    ]
    return f"{comparison(rounds, rows)}\n\nnumpy's Mbit/s at each number of frames in a batch: {tried}."


def three_daemons(bench: Bench, scenario: str, frames: int) -> list[Usage]:
    """Of the transmitter, the channel and the receiver."""
    with ExitStack() as stack:
        sent, received, feedback = (reserve_address(stack) for _ in range(3))
        addresses = {
            "tx": ["--channel", sent, "--listen-feedback", feedback],
            "channel": ["--listen-tx", sent, "--listen-rx", received],
            "rx": ["--channel", received, "--feedback", feedback],
        }
        shared = [scenario, "--quiet", "--json", "--http", "off", *as_options(f"link.frames={frames}")]
        daemons = [
            Process(stack, [bench.build / f"bin/fadeloop-{name}", *shared, *options], BOTH_CORES)
            for name, options in addresses.items()
        ]
        return [daemon.finish() for daemon in daemons]


def report_large(bench: Bench) -> str:
    rows, frames = [], bench.scaled(LARGE_FRAMES)
    for title, scenario in (("Uncoded, perfect CSI", str(HERE / "large.ini")), ("The `nr` scenario", "nr")):
        daemons = three_daemons(bench, scenario, frames)
        milliseconds = 1e3 * sum(used.cpu_seconds for used in daemons) / frames
        rows.append([title, f"{figure(milliseconds)} ms", *(f"{used.peak_megabytes:.0f} MB" for used in daemons)])
    return table(["32x2 as three daemons", "CPU time a frame", "Transmitter's peak", "Channel's", "Receiver's"], rows)


def round_of_blocks(bench: Bench) -> Round:
    programs = bench.build / "bench"
    shifts = run([programs / "decoders", "shifts"]).printed.rstrip(";")
    peers = bench.rates([programs / "itpp_channel"]) | bench.rates([programs / "itpp_decoders", shifts])
    ours = bench.rates([programs / "noise"]) | bench.rates([programs / "decoders"])
    return ours | {f"peer {name}": rate for name, rate in peers.items()}


def report_blocks(bench: Bench) -> str:
    rows = [
        ("Gaussian noise", "MS/s", "noise", "peer noise", "IT++"),
        ("Viterbi decoder", "Mbit/s", "viterbi", "peer viterbi", "IT++"),
        ("LDPC decoder", "Mbit/s", "ldpc", "peer ldpc", "IT++"),
    ]
    return comparison(bench.repeat(round_of_blocks), rows)


def report_sionna(bench: Bench) -> str:
    options = [str(bench.rounds), str(bench.length), "eager" if bench.eager else "compile"]
    return run([bench.sionna_python, HERE / "sionna_link.py", bench.build, *options]).printed.strip()
