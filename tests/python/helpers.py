"""What the tests of the Python package share."""

import contextlib
import os
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np

from fadeloop._programs import PREFIX

ROOT = Path(__file__).resolve().parents[2]
BOOK_FILE = ROOT / "tests/data/codebook-4x2-64.csv"
BOOK = np.loadtxt(BOOK_FILE, delimiter=",").view(complex).reshape(64, 4, 2)
FOUR_BY_TWO = {"link.tx_antennas": 4, "link.rx_antennas": 2, "link.streams": 2, "link.frames": 60}


def counts(result):
    """All of a result that a seed decides."""
    kept = {name: value for name, value in result.items() if name != "wall_seconds"}
    return kept | {"users": [counts(user) for user in kept.get("users", [])]}


def options(settings):
    return [f"--set={key}={value}" for key, value in settings.items()]


def start(program, *arguments, **more):
    """Of this build, or else whatever is named."""
    path = PREFIX / "bin" / program if program.startswith("fadeloop") else program
    environment = os.environ | {"FADELOOP_PYTHON": sys.executable}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([path, *map(str, arguments)], **{"env": environment, **pipes, **more})


def finish(process, status=0):
    try:
        output, log = process.communicate(timeout=240)
    finally:
        process.kill()
    assert process.returncode == status, log
    return output, log


def command(*arguments, status=0, **more):
    return finish(start("fadeloop", *arguments, **more), status)


def script(source, **more):
    return start(sys.executable, "-c", source, **more)


@contextlib.contextmanager
def daemons(settings, both=(), tx=(), rx=()):
    """The three programs, started one by one as on separate hosts. Gives the receiver and its HTTP address."""
    with contextlib.ExitStack() as stack:
        ports = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(4)]
        fds = [port.fileno() for port in ports]
        to_channel, from_channel, feedback, http = (f"127.0.0.1:{port.getsockname()[1]}" for port in ports)
        shared = ["demo", "--quiet", "--json", "--no-rejoin", *options(settings)]
        commands = {
            "fadeloop-channel": [f"--listen-tx=fd:{fds[0]}", f"--listen-rx=fd:{fds[1]}", "--http=off"],
            "fadeloop-tx": ["--channel", to_channel, f"--listen-feedback=fd:{fds[2]}", "--http=off", *both, *tx],
            "fadeloop-rx": ["--channel", from_channel, "--feedback", feedback, f"--http=fd:{fds[3]}", *both, *rx],
        }
        started = []
        for program, own in commands.items():
            started.append(stack.enter_context(start(program, *shared, *own, pass_fds=fds)))
            stack.callback(started[-1].kill)
        yield started, http


class Lookup:
    """The codebook file's codeword with the most energy, for each subcarrier."""

    def __init__(self, link):
        self.link = link

    def encode(self, channel, noise):
        energy = (abs(channel[:, None] @ BOOK) ** 2).sum(axis=(2, 3))
        return np.ravel(energy.argmax(axis=1)[:, None] >> np.arange(5, -1, -1) & 1)

    def decode(self, bits):
        return BOOK[bits.reshape(-1, 6) @ 2 ** np.arange(5, -1, -1)]


class Floats:
    """The strongest beams, unquantised."""

    def __init__(self, link):
        self.shape = link.subcarriers, link.tx_antennas, link.streams

    def encode(self, channel, noise):
        beams = np.linalg.svd(channel)[2][:, : self.shape[2]].conj().swapaxes(1, 2)
        return np.unpackbits(np.ascontiguousarray(beams, np.complex64).view(np.uint8))

    def decode(self, bits):
        return np.packbits(bits).view(np.complex64).reshape(self.shape)
