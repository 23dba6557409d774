"""Where each workload's time goes, by perf, and how long each stage would take at the machine's limit."""

import re
import socket
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import channels
from links import DAEMONS_FRAMES, LARGE_FRAMES, LDPC, LINK_FRAMES
from running import BOTH_CORES, FIRST_CORE, LOOP_SECONDS, Bench, Command, Round, run
from tables import table

# The first pattern that matches "program place function" takes it. The place is the object file of one of our
# functions, or else the library. Only the vector kernels, which share one file, have to be named.
STAGES = {
    "Sockets, pipes and kernel": r" \[kernel| libzmq| libuv",
    "Delay filters": r" (\w*_bank|filter\w*)$| channel/multipath/(delay_bank|shared_tails|fractional_delay)",
    "Tap mixing": r"^(?!fadeloop-rx).* mix\w*$| sum_products$| channel/(multipath|fading)/",
    "Noise": r" \w*gaussian\w*$",
    "Transforms": r" libfftw| (to_samples|to_subcarriers)$",
    "Codebook search and reports": r" (gram|apply_forms|inverse_(diagonal|trace)|log_determinant|least_eigenvalue"
    r"|keep_least|singular_vectors|polar)$| (rx/feedback|common/(reports|precoding|codebook))/",
    "Precoding and detection": r" (multiply\w*|equalise\w*|add_power)$| (rx|common)/detection/",
    "Copies": r" (split\w*|join\w*|first_wild|__mem\w+)$| common/samples/",
    "Estimation and tracking": r" (blend|combine|correlate|moments|add_product|mix\w*)$| rx/(sync|estimation)/"
    r"| channel/(true_csi|response_curve)",
    "Linear algebra libraries": r" lib(openblas|lapack)",
    "Rotations": r" rotate_\w+$",
    "Coding": r" (demap\w*|fold|\w*llr\w*|trellis|min_sum\w*|checks_hold\w*|first_beliefs|shift_in"
    r"|gather_labels)$| common/(coding/|link/(packets|interleaver))",
    "Mapping and counting": r" (map|slice|distance|random_words|bit_differences)$| (tx|rx/data|common/link)/",
    "All else": r"",
}
SAMPLE_MICROSECONDS = 250
NOISE_OPERATIONS = 90  # for a complex sample: 47 in Threefry, and the rest in the logarithm, root and phasor


@dataclass(frozen=True)
class Shape:
    """A workload's sizes."""

    tx: int
    rx: int
    taps: int
    filters: int  # taps whose delay has a fraction
    moving: bool
    frame: int = 1  # samples
    fft: int = 0
    streams: int = 0
    trials: int = 0  # codewords times groups
    received: int = 0  # symbols that the receiver transforms
    pipe_ends: int = 0  # that each sample passes in the processes that are profiled
    socket_ends: int = 0


def least_microseconds(s: Shape, limit: Round) -> dict[str, float]:
    """For a frame. Only the arithmetic of each method is counted, and no load, store or shuffle."""
    sent = 14 + s.streams
    operations = {
        "Delay filters": s.frame * s.tx * 2 * (70 + 8 * s.filters) * (s.filters > 0),
        "Tap mixing": s.frame * s.tx * s.rx * s.taps * (6 if s.moving else 4),
        "Noise": s.frame * s.rx * NOISE_OPERATIONS,
        "Codebook search and reports": s.trials * s.streams**2 * (s.tx**2 + 2),
        "Precoding and detection": 4 * s.fft * s.streams * (sent * s.tx + 14 * s.rx),
    }
    sample_bytes = 8 * s.frame * (s.tx + s.rx)
    return {name: count / limit["operations"] for name, count in operations.items()} | {
        "Transforms": s.fft and s.fft * (sent * s.tx + s.received * s.rx) / limit[f"fft{s.fft}"],
        "Copies": sample_bytes / limit["copy"],
        "Sockets, pipes and kernel": sample_bytes * (s.pipe_ends / limit["copy"] + s.socket_ends / 2 / limit["tcp"]),
    }


def loopback_rate(block: int = 256 << 10, blocks: int = 4000) -> float:
    """Megabytes for each second of CPU time at both ends."""
    data = bytearray(block)

    def write(writer: socket.socket) -> None:
        for _ in range(blocks):
            writer.sendall(data)

    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        socket.create_connection(server.getsockname()) as writer,
        server.accept()[0] as reader,
    ):
        thread, start = threading.Thread(target=write, args=[writer]), time.process_time()
        thread.start()
        for _ in range(blocks):
            reader.recv_into(data, block, socket.MSG_WAITALL)
        thread.join()
        return block * blocks / (time.process_time() - start) / 1e6


def places_of_functions(bench: Bench) -> dict[str, str]:
    """Each function's object file, such as rx/sync/timing.o."""
    objects = bench.build / "obj"
    files = [file for file in objects.rglob("*.o") if file.relative_to(objects).parts[0] not in ("tests", "cli")]
    listed = run(["nm", "--print-file-name", "--defined-only", *files]).printed.replace(f"{objects}/", "")
    return {name: place for place, name in re.findall(r"^(\S+):\w+ [tT] (\w+)", listed, re.MULTILINE)}


def profile(work: Callable[[Command], float], places: dict[str, str]) -> dict[str, float]:
    """The microseconds a frame in each stage. `work` runs under the given command, and returns its frames."""
    with tempfile.TemporaryDirectory() as folder:
        data, period = f"{folder}/data", str(1000 * SAMPLE_MICROSECONDS)
        frames = work(["perf", "record", "-q", "--no-buildid-cache", "-e", "cpu-clock", "-c", period, "-o", data, "--"])
        samples = run(["perf", "script", "-i", data, "-F", "comm,ip,sym,dso"]).printed
    hits = Counter(re.findall(r"^ *(\S+) +\w+ ([^ .]+).* \((?:.*/)?(.*)\)$", samples, re.MULTILINE))
    spent = dict.fromkeys(STAGES, 0.0)
    for (program, function, library), count in hits.items():
        ours = "fadeloop" in library or library == "channel"
        where = f"{program} {places.get(function, library) if ours else library} {function}"
        stage = next(name for name, pattern in STAGES.items() if re.search(pattern, where))
        spent[stage] += count * SAMPLE_MICROSECONDS / frames
    return spent


def workloads(bench: Bench) -> dict[str, tuple[Callable[[Command], float], Shape | None]]:
    """The channel's frame is one sample. A workload with no shape has no count of its least work."""
    samples = channels.whole_files(bench, channels.RATE)

    def core(perf: Command) -> float:
        longer = replace(bench, length=3 * bench.length)  # so that the start-up weighs little
        used = run([*perf, *longer.looping(channels.core_command(bench))])
        return 1e6 * float(used.printed.split()[1]) * LOOP_SECONDS * longer.length

    def process(through: Callable[..., object]) -> Callable[[Command], float]:
        def work(perf: Command) -> float:
            through(bench, samples, under=perf)
            return samples

        return work

    def link(scenario: str, frames: int, settings: str = "", daemons: bool = False) -> Callable[[Command], float]:
        command = bench.link_command(scenario, bench.scaled(frames), settings, daemons)
        return lambda perf: float(run([*perf, *command], BOTH_CORES if daemons else FIRST_CORE).result["frames"])

    eva = Shape(2, 2, 9, 8, True)
    daemons = replace(eva, frame=19 * 1096 + 32, fft=1024, streams=2, trials=16 * 64, received=19, socket_ends=2)
    return {
        "Core": (core, eva),
        "Pipes": (process(channels.over_pipes), replace(eva, pipe_ends=1)),
        "ZeroMQ": (process(channels.over_zeromq), replace(eva, socket_ends=1)),
        "4x2 link": (link("link.ini", LINK_FRAMES), Shape(4, 2, 6, 0, False, 21 * 80 + 32, 64, 2, 64 * 64, 14)),
        "Daemons": (link("daemons.ini", DAEMONS_FRAMES, daemons=True), daemons),
        "LDPC": (link("daemons.ini", DAEMONS_FRAMES // 2, LDPC), None),
        "32x2": (link("large.ini", LARGE_FRAMES), None),
    }


def column(spent: dict[str, float], least: dict[str, float]) -> list[str]:
    def cell(taken: float, bound: float | None) -> str:
        share = 100 * taken / sum(spent.values())
        return "" if share < 0.5 else f"{share:.0f} %" + (f" ({taken / bound:.1f})" if bound else "")

    return [*(cell(spent[name], least.get(name)) for name in STAGES), cell(sum(spent.values()), sum(least.values()))]


def report(bench: Bench) -> str:
    limit = bench.rates([bench.build / "bench/limits"]) | {"tcp": loopback_rate(blocks=bench.scaled(4000))}
    places = places_of_functions(bench)
    columns = {
        title: column(profile(work, places), least_microseconds(shape, limit) if shape else {})
        for title, (work, shape) in workloads(bench).items()
    }
    return (
        table(["Stage", *columns], zip([*STAGES, "The whole"], *columns.values(), strict=True))
        + f"\n\nOne core can do {limit['operations'] / 500:.0f} GFLOP/s; FFTW at {limit['fft64']:.0f} MS/s with "
        f"64 points and {limit['fft1024']:.0f} with 1024;\ncopies at {limit['copy'] / 1e3:.1f} GB/s; "
        f"loopback TCP at {limit['tcp'] / 1e3:.1f} GB/s."
    )
