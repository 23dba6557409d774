"""fadeloop.h, declared for ctypes, which releases the GIL for each call."""

import ctypes
import os
import weakref
from collections.abc import Callable
from ctypes import CFUNCTYPE, POINTER, Structure, c_bool, c_char, c_char_p, c_double, c_int, c_uint64, c_void_p
from typing import Any

import numpy  # noqa: F401  (its OpenBLAS must start before the thread count is changed below)

from ._programs import PREFIX, SONAME

FAILED, BAD_INPUT = 1, 2


def _fields(**groups: Any) -> list[tuple[str, Any]]:
    return list(groups.items())


class Error(Structure):
    _fields_ = _fields(status=c_int, message=c_char * 1024)


class Shape(Structure):
    _fields_ = _fields(
        users=c_int,
        tx_antennas=c_int,
        rx_antennas=c_int,
        streams=c_int,
        subcarriers=c_int,
        frequencies_hz=POINTER(c_double),
        frame_ms=c_double,
        frames=c_uint64,
    )


class ChannelShape(Structure):
    _fields_ = _fields(tx_antennas=c_int, rx_antennas=c_int, latency=c_int, sample_rate_hz=c_double)


class Paths(Structure):
    _fields_ = _fields(
        times=c_int, rx_antennas=c_int, tx_antennas=c_int, paths=c_int, gains=c_void_p, delays=c_void_p, step=c_double
    )


class Frame(Structure):
    _fields_ = _fields(
        number=c_uint64,
        user=c_int,
        time_ms=c_double,
        age_ms=c_double,
        noise=c_double,
        channel=c_void_p,
        estimate=c_void_p,
        sounding=c_void_p,
        precoders=c_void_p,
        report=c_void_p,
        report_bits=c_uint64,
        bits=c_uint64,
        bit_errors=c_uint64,
        packets=c_uint64,
        packet_errors=c_uint64,
    )


WARNING_HANDLER = CFUNCTYPE(None, c_char_p, c_void_p)

_ERROR = POINTER(Error)
_PROTOTYPES: dict[str, tuple[Any, ...]] = {
    "version": (c_char_p,),
    "scenario_create": (c_void_p, c_char_p, WARNING_HANDLER, c_void_p, _ERROR),
    "scenario_set": (c_bool, c_void_p, c_char_p, c_char_p, _ERROR),
    "scenario_set_paths": (c_bool, c_void_p, POINTER(Paths), _ERROR),
    "scenario_set_scheme": (c_bool, c_void_p, c_void_p, _ERROR),
    "scenario_shape": (POINTER(Shape), c_void_p, _ERROR),
    "scenario_destroy": (None, c_void_p),
    "link_create": (c_void_p, c_void_p, _ERROR),
    "link_run": (c_bool, c_void_p, c_double, _ERROR),
    "link_step": (c_bool, c_void_p, _ERROR),
    "link_done": (c_bool, c_void_p),
    "link_frame": (POINTER(Frame), c_void_p, c_int),
    "link_result": (c_char_p, c_void_p, _ERROR),
    "link_destroy": (None, c_void_p),
    "channel_create": (c_void_p, c_void_p, c_int, _ERROR),
    "channel_describe": (POINTER(ChannelShape), c_void_p),
    "channel_pass": (c_bool, c_void_p, c_void_p, c_int, c_int, c_void_p, c_int, POINTER(c_int), _ERROR),
    "channel_destroy": (None, c_void_p),
    "draw_channels": (c_bool, c_void_p, c_int, c_uint64, c_int, c_void_p, _ERROR),
}


def _load() -> ctypes.CDLL:
    """The library keeps OpenBLAS to one thread, so a copy that is loaded with it need start no others."""
    before = os.environ.get("OPENBLAS_NUM_THREADS")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    try:
        loaded = ctypes.CDLL(str(PREFIX / "lib" / SONAME))
    finally:
        del os.environ["OPENBLAS_NUM_THREADS"]
        if before is not None:
            os.environ["OPENBLAS_NUM_THREADS"] = before
    for name, (result, *arguments) in _PROTOTYPES.items():
        function = getattr(loaded, f"fadeloop_{name}")
        function.restype, function.argtypes = result, arguments
    return loaded


library = _load()
VERSION: str = library.fadeloop_version().decode()


def call(function: Callable[..., Any], *arguments: Any) -> Any:
    """Calls a function whose last parameter is an error, and raises that error."""
    error = Error()
    result = function(*arguments, error)
    if result:
        return result
    message = error.message.decode(errors="replace")
    if error.status == BAD_INPUT:
        raise ValueError(message)
    raise (MemoryError if "out of memory" in message else RuntimeError)(message)


class Handle:
    """An object of the library, which is destroyed by close() or with the last reference."""

    def __init__(self, address: int, destroy: Callable[[int], None]) -> None:
        self._as_parameter_ = c_void_p(address)
        self.close = weakref.finalize(self, destroy, address)
        self.close.atexit = False  # another thread may still be using it
