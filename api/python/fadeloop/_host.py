"""One instance of a scheme, served to a daemon over a socket. proto/scheme/hosted.c is the other end.

For --scheme, a program runs this file with the scheme's name and the socket's descriptor.
"""

import contextlib
import importlib
import importlib.util
import os
import signal
import socket
import struct
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

CALLS = CREATE, ENCODE, DECODE, ACKNOWLEDGE, EXTRAPOLATE, RESET = range(6)
REQUEST, REPLY = struct.Struct("=IIQQdd"), struct.Struct("=IIQ")
FAILED, BAD_INPUT, LONGEST_MESSAGE = 1, 2, 800
PACKAGE = Path(__file__).resolve().parent


class NotFound(Exception):
    """The scheme, or what it takes to run one, is not there. This needs no traceback."""


class _Served:
    def __init__(self, find: Callable[[], Any], data: bytes) -> None:
        try:
            import numpy
        except ImportError:
            raise NotFound(f"{sys.executable} has no numpy; install it, or name another in FADELOOP_PYTHON") from None
        if "fadeloop" not in sys.modules:  # this package suits the program, whichever other one Python might find
            _import_file("fadeloop", PACKAGE / "__init__.py")
        from fadeloop._scheme import OPTIONAL_METHODS, Instance, Link

        self._numpy = numpy
        values = numpy.frombuffer(data, numpy.float64)
        user, at_transmitter, tx, rx, streams, _, most_bits = map(int, values[:7])
        sizes = len(values) - 7, tx, rx, streams, user, bool(at_transmitter), float(values[5]), most_bits
        self._instance = Instance(find(), Link(*sizes, values[7:].copy()))
        offered = [call for call, name in enumerate(OPTIONAL_METHODS, ACKNOWLEDGE) if self._instance.has(name)]
        self.calls = sum(1 << call for call in (ENCODE, DECODE, *offered))

    def answer(self, call: int, flag: int, number: int, value: float, sounded_ms: float, data: bytes) -> bytes:
        instance, numpy = self._instance, self._numpy
        instance.link.sounded_ms = sounded_ms
        if call == ENCODE:
            channel = numpy.frombuffer(data, numpy.complex64).reshape(instance.channel_shape).copy()
            return instance.encode(channel, value).tobytes()
        if call == DECODE:
            return instance.decode(numpy.frombuffer(data, numpy.uint8)).tobytes()
        if call == EXTRAPOLATE:
            precoders = instance.extrapolate(value)
            return b"" if precoders is None else precoders.tobytes()
        if call == ACKNOWLEDGE:
            instance.own.acknowledge(number, bool(flag))
        else:
            instance.own.reset()
        return b""


def serve(connection: socket.socket, find: Callable[[], Any], on_failure: Callable[[BaseException], None]) -> None:
    """Until the daemon closes the socket, or the scheme fails. The daemon decides when a signal ends the run."""
    for ignored in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(ignored, signal.SIG_IGN)
    with connection, connection.makefile("rb") as requests, contextlib.suppress(ConnectionError):
        while len(header := requests.read(REQUEST.size)) == REQUEST.size:
            call, flag, size, *rest = REQUEST.unpack(header)
            data = requests.read(size)
            try:
                if call == CREATE:
                    served, reply = _Served(find, data), b""
                else:
                    reply = served.answer(call, flag, *rest, data)  # type: ignore[call-arg]
            except BaseException as failure:
                on_failure(failure)
                missing = isinstance(failure, NotFound)
                text = str(failure) if missing else f"{type(failure).__name__}: {failure}"
                reply = text.encode(errors="replace")[:LONGEST_MESSAGE]
                connection.sendall(REPLY.pack(BAD_INPUT if missing else FAILED, 0, len(reply)) + reply)
                return
            connection.sendall(REPLY.pack(0, served.calls, len(reply)) + reply)


def users_traceback(failure: BaseException) -> str:
    """Without this package's frames at its start."""
    trace = failure.__traceback__
    while trace and Path(trace.tb_frame.f_code.co_filename).resolve().parent == PACKAGE:
        trace = trace.tb_next
    return "".join(traceback.format_exception(type(failure), failure, trace))


def _import_file(name: str, path: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec and spec.loader
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _find(spec: str) -> Any:
    place, _, name = spec.rpartition(":")
    is_file = place.endswith(".py")
    sys.path.insert(0, str(Path(place).resolve().parent) if is_file else os.getcwd())
    try:
        module = _import_file("__scheme__", Path(place)) if is_file else importlib.import_module(place)
    except ModuleNotFoundError as missing:
        if is_file or not f"{place}.".startswith(f"{missing.name}."):
            raise
        raise NotFound(f"{sys.executable} finds no module {place}") from None
    if not callable(getattr(module, name, None)):
        raise NotFound(f"{place} has no class {name}")
    return getattr(module, name)


def _print_failure(failure: BaseException) -> None:
    if not isinstance(failure, NotFound):
        print(users_traceback(failure), end="", file=sys.stderr, flush=True)


def _main(spec: str, descriptor: str) -> None:
    sys.path = [folder for folder in sys.path if Path(folder).resolve() != PACKAGE]
    serve(socket.socket(fileno=int(descriptor)), lambda: _find(spec), _print_failure)


if __name__ == "__main__":
    _main(*sys.argv[1:])
