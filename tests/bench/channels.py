"""The channel on other people's samples: the whole process between pipes or ZeroMQ radios, and its core alone."""

import subprocess
import tempfile
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
from running import (
    BOTH_CORES,
    FIRST_CORE,
    HERE,
    SECOND_CORE,
    Bench,
    Command,
    Process,
    Round,
    Usage,
    as_options,
    reserve_address,
)
from tables import best_setting, middle, ratio, table

RATE, CELL_RATE = 23.04e6, 11.52e6
FILE_SAMPLES = 23040  # what a pipe's sender repeats, which is little enough to stay in the cache
CELL_LEAD_MS = 4  # how far ahead of what it has heard an LTE radio sends
ITPP_BLOCKS = ["16384", "32768", "65536", "131072"]
FOUR_BY_FOUR = "link.tx_antennas=4 link.rx_antennas=4"
TDL_C = "channel.profile=tdl-c channel.delay_spread_ns=300 ofdm.sample_rate_hz=122.88e6"
MANY_PATHS = (
    f"channel.profile=custom channel.delays_ns={','.join(str(47 * path) for path in range(256))} "
    f"channel.powers_db={','.join(['0'] * 256)}"
)


def whole_files(bench: Bench, samples: float) -> int:
    return bench.scaled(samples / FILE_SAMPLES) * FILE_SAMPLES


def channel_command(bench: Bench, scenario: Path, threads: int = 1) -> Command:
    return [bench.build / "bin/fadeloop-channel", scenario, "--http", "off", "--quiet", "--threads", str(threads)]


def over_pipes(bench: Bench, samples: int, antennas: int = 2, threads: int = 1, under: Command = ()) -> Usage:
    """`cat` sends and receives on the second core. `under` is a program that the channel runs under."""
    with ExitStack() as stack:
        sent = stack.enter_context(tempfile.NamedTemporaryFile())
        values = np.random.default_rng(1).standard_normal(2 * antennas * FILE_SAMPLES) / np.sqrt(2 * antennas)
        values.astype(np.float32).tofile(sent.name)
        command = [*under, *channel_command(bench, HERE / "channel.ini", threads), "--in", "-", "--out", "-"]
        command += as_options(f"link.tx_antennas={antennas} link.rx_antennas={antennas}")
        sender = Process(stack, ["cat", *[sent.name] * (samples // FILE_SAMPLES)], SECOND_CORE, None, subprocess.PIPE)
        cores = BOTH_CORES if threads > 1 else FIRST_CORE
        channel = Process(stack, command, cores, sender.child.stdout, subprocess.PIPE)
        receiver = Process(stack, ["cat"], SECOND_CORE, channel.child.stdout, subprocess.DEVNULL)
        used = channel.finish()
        sender.finish()
        receiver.finish()
        return used


def between_radios(bench: Bench, command: Command, samples: int, lead: int, endpoints: list[str], cell: bool) -> Usage:
    """The channel's usage. Its clock is the radios', which starts once they are connected."""
    with ExitStack() as stack:
        block = round((CELL_RATE if cell else RATE) / 1000)
        arguments = [str(samples), str(block), str(lead), *endpoints]
        radios = Process(stack, [bench.build / "bench/radios", *arguments], BOTH_CORES if cell else SECOND_CORE)
        channel = Process(stack, [*command, "--samples", str(samples)], BOTH_CORES if cell else FIRST_CORE)
        return replace(channel.finish(), clock_seconds=float(radios.finish().printed))


def over_zeromq(bench: Bench, samples: int, under: Command = ()) -> Usage:
    with ExitStack() as stack:
        endpoints = [f"tcp://{reserve_address(stack)}" for _ in range(4)]
        options = [word for pair in zip(["--in", "--out"] * 2, endpoints, strict=True) for word in pair]
        command = [*under, *channel_command(bench, HERE / "channel.ini"), *options]
        return between_radios(bench, command, samples, samples, endpoints, cell=False)


def cell(bench: Bench, samples: int) -> Usage:
    with ExitStack() as stack:
        endpoints = [f"tcp://{reserve_address(stack)}" for _ in range(6)]
        scenario = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "cell.ini"
        scenario.write_text((HERE / "cell.ini.in").read_text().format(*endpoints))
        lead = round(CELL_LEAD_MS * CELL_RATE / 1000)
        return between_radios(bench, channel_command(bench, scenario), samples, lead, endpoints, cell=True)


def core_command(bench: Bench, threads: int = 1, settings: str = "") -> Command:
    return [bench.build / "bench/channel", HERE / "channel.ini", str(threads), *settings.split()]


def one_round(bench: Bench) -> Round:
    got = {"cell rate": CELL_RATE / 1e6}

    def process(name: str, samples: int, used: Usage) -> None:
        got[name], got[f"{name} by the clock"] = samples / used.cpu_seconds / 1e6, samples / used.clock_seconds / 1e6

    def core(name: str, threads: int, settings: str = "") -> None:
        rate = bench.rates(core_command(bench, threads, settings), BOTH_CORES if threads > 1 else FIRST_CORE)
        got[name if threads == 1 else f"{name} by the clock"] = rate["channel"]

    long, medium, short = (whole_files(bench, samples) for samples in (2 * RATE, RATE, CELL_RATE))
    process("pipes", long, over_pipes(bench, long))
    process("zeromq", long, over_zeromq(bench, long))
    got |= bench.rates([bench.build / "bench/itpp_channel", *ITPP_BLOCKS])
    core("core", 1)
    core("4x4", 1, FOUR_BY_FOUR)
    core("4x4 on two", 2, FOUR_BY_FOUR)
    process("4x4 pipes", medium, over_pipes(bench, medium, antennas=4, threads=2))
    core("tdl-c", 1, TDL_C)
    core("many paths", 1, MANY_PATHS)
    process("cell", short, cell(bench, short))
    return got


def report(bench: Bench) -> str:
    rounds = bench.repeat(one_round)
    itpp, tried = best_setting(rounds, "itpp")

    def row(title: str, name: str, theirs: str, other: str, by_clock: bool = False) -> list[str]:
        clocked = f"{name} by the clock"
        rates = [middle(rounds, each) if each in rounds[0] else "" for each in (name, clocked)]
        against = f"{other}, {middle(rounds, theirs)}"
        return [title, *rates, against, ratio(rounds, clocked if by_clock else name, theirs)]

    rows = [
        row("**2x2, the whole process, over pipes**", "pipes", itpp, "IT++"),
        row("**2x2, the whole process, over ZeroMQ**", "zeromq", itpp, "IT++"),
        row("2x2, the core alone", "core", itpp, "IT++"),
        row("4x4, the core alone", "4x4", "core", "The 2x2 core"),
        row("4x4, the core alone, on two cores", "4x4 on two", "4x4", "One core", True),
        row("4x4, the whole process, over pipes, on two cores", "4x4 pipes", "4x4", "The core on one", True),
        row("A base station and two terminals, on two cores", "cell", "cell rate", "Real time", True),
        row("2x2, the core alone, TDL-C at 122.88 MS/s", "tdl-c", "core", "EVA"),
        row("2x2, the core alone, 256 paths over 12 µs", "many paths", "core", "EVA"),
    ]
    head = ["Work", "MS/s of CPU time", "MS/s by the clock", "Against", "Ratio"]
    return f"{table(head, rows)}\n\nIT++'s MS/s at each size of block: {tried}."
