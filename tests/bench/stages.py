"""Where each workload's time goes, by perf, and how long each stage would take at the machine's limit."""

import json
import re
import socket
import tempfile
import threading
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from running import HERE, Command, link_command, output, rates

# The functions of each stage. The first pattern that matches "program library function" takes it.
STAGES = {
    "Sockets and kernel": r" \[kernel",
    "Delay filters": r" (shared_bank|filter_bank)$",
    "Tap mixing": r"^(?!fadeloop-rx).* mix_two$",
    "Noise": r" gaussian$",
    "Transforms": r" libfftw| (to_samples|to_subcarriers)$",
    "Codebook search": r" (gram|apply_forms|inverse_\w+|fl_cost_\w+|keep_least)$",
    "Precoding, detection": r" (multiply|equalise\w*)$",
    "Copies": r" (split|join|join_sum|__mem\w+)$",
    "Estimation, tracking": r" libopenblas| (turn|blend|correlate|moments|mix\w*|design_tile|window_cost)$|smooth",
    "Mapping, counting": r" (map|slice|distance|random_words|bit_differences|fl_packets_hit)$",
    "All else": r"",
}
NOISE_OPERATIONS = 90  # for a complex sample: 47 in Threefry, and the rest in the logarithm, root and phasor


@dataclass
class Shape:
    """A scenario's sizes."""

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
    sockets: bool = False


def least_microseconds(s: Shape, limit: dict[str, float]) -> dict[str, float]:
    """For a frame. Only the arithmetic of each method is counted, and no load, store or shuffle."""
    sent = 14 + s.streams
    operations = {
        "Delay filters": s.frame * s.tx * 2 * (70 + 8 * s.filters) * (s.filters > 0),
        "Tap mixing": s.frame * s.tx * s.rx * s.taps * (6 if s.moving else 4),
        "Noise": s.frame * s.rx * NOISE_OPERATIONS,
        "Codebook search": s.trials * s.streams**2 * (s.tx**2 + 2),
        "Precoding, detection": 4 * s.fft * s.streams * (sent * s.tx + 14 * s.rx),
    }
    sample_bytes = 8 * s.frame * (s.tx + s.rx)
    return {name: count / limit["operations"] for name, count in operations.items()} | {
        "Transforms": s.fft and s.fft * (sent * s.tx + s.received * s.rx) / limit[f"fft{s.fft}"],
        "Copies": sample_bytes / limit["copy"],
        "Sockets and kernel": s.sockets * sample_bytes / limit["tcp"],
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


def profile(command: Command, cores: int) -> tuple[dict[str, float], str]:
    """The microseconds in each stage, and what the command printed."""
    with tempfile.TemporaryDirectory() as folder:
        record: Command = ["perf", "record", "--quiet", "--no-buildid-cache", "-e", "cpu-clock", "-c", "200000"]
        printed = output([*record, "-o", f"{folder}/data", "--", *command], cores)
        samples = output(["perf", "script", "-i", f"{folder}/data", "-F", "comm,ip,sym,dso"])
    spent: Counter[str] = Counter()
    for program, function, library in re.findall(r"^ *(\S+) +\w+ ([^ .]+)\S* \((?:.*/)?(.*)\)$", samples, re.MULTILINE):
        where = f"{program} {library} {function}"
        spent[next(name for name, pattern in STAGES.items() if re.search(pattern, where))] += 200
    return dict(spent), printed


def show(title: str, spent: dict[str, float], least: dict[str, float], frames: float) -> None:
    total = sum(spent.values())
    print(f"{title:26} share   times the limit")
    for name, taken in sorted(spent.items(), key=lambda item: -item[1]):
        distance = f"{taken / frames / least[name]:8.1f}" if least.get(name) else ""
        if taken >= 0.005 * total:
            print(f"  {name:24}{100 * taken / total:4.0f} %{distance}")
    print(f"  {'The whole':24} 100 %{total / frames / sum(least.values()):8.1f}")


def report(build: Path) -> None:
    limit = rates([build / "bench/limits"]) | {"tcp": loopback_rate()}
    print(
        f"Limits of one core: {limit['operations'] / 500:.0f} GFLOP/s; FFTW {limit['fft64']:.0f} MS/s at 64 points and "
        f"{limit['fft1024']:.0f} at 1024; copies {limit['copy'] / 1e3:.1f} GB/s; TCP {limit['tcp'] / 1e3:.1f} GB/s"
    )
    try:
        spent, printed = profile([build / "bench/channel", HERE / "channel.ini", "1"], 1)
    except RuntimeError as error:
        print(f"No stages, since perf does not run here. {error}")
        return
    show("Channel", spent, least_microseconds(Shape(2, 2, 9, 8, True), limit), 1e6 * float(printed.split()[1]))
    for title, scenario, shape in (
        ("Link", "link.ini", Shape(4, 2, 6, 0, False, 21 * 80 + 32, 64, 2, 64 * 64, 14)),
        ("Daemons", "daemons.ini", Shape(2, 2, 9, 8, True, 19 * 1096 + 32, 1024, 2, 16 * 64, 19, sockets=True)),
    ):
        spent, printed = profile(link_command(build, scenario, daemons=shape.sockets), 1 + shape.sockets)
        show(title, spent, least_microseconds(shape, limit), json.loads(printed)["frames"])
