"""A Python scheme as the function pointers that the library calls, in this process."""

import ctypes
import functools
import signal
import threading
from collections.abc import Callable
from ctypes import CFUNCTYPE, POINTER, Structure, c_bool, c_char_p, c_double, c_int, c_size_t, c_uint64, c_void_p
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._library import call, library
from ._scenario import Scenario
from ._scheme import OPTIONAL_METHODS, Instance, Link, SchemeFactory, name_of


class _Link(Structure):
    _fields_ = [
        ("user", c_int),
        ("at_transmitter", c_bool),
        *((name, c_int) for name in ("subcarriers", "tx_antennas", "rx_antennas", "streams")),
        ("frequencies_hz", POINTER(c_double)),
        ("frame_ms", c_double),
        ("most_bits", c_size_t),
        ("sounded_ms", c_double),
    ]


_SIGNATURES = {
    "encode": CFUNCTYPE(c_bool, c_size_t, c_void_p, c_double, c_void_p, POINTER(c_size_t), c_void_p),
    "decode": CFUNCTYPE(c_bool, c_size_t, c_void_p, c_size_t, c_void_p, c_void_p),
    "create": CFUNCTYPE(c_bool, c_void_p, POINTER(_Link), POINTER(c_size_t), c_void_p),
    "destroy": CFUNCTYPE(None, c_size_t),
    "acknowledge": CFUNCTYPE(c_bool, c_size_t, c_uint64, c_bool, c_void_p),
    "extrapolate": CFUNCTYPE(c_bool, c_size_t, c_double, c_void_p, c_void_p),
    "reset": CFUNCTYPE(c_bool, c_size_t, c_void_p),
}


class _Scheme(Structure):
    _fields_ = [("name", c_char_p), ("context", c_void_p), *_SIGNATURES.items()]


@functools.lru_cache(maxsize=256)
def _view(address: int, shape: tuple[int, ...], dtype: type) -> NDArray[Any]:
    """The library uses the same few buffers again and again."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    return np.frombuffer(memoryview((ctypes.c_char * size).from_address(address)), dtype).reshape(shape)


class _Ends:
    """The instances of one link. To the library, each is its place in the list."""

    def __init__(self, factory: SchemeFactory) -> None:
        self.factory = factory
        self.instances: list[tuple[Instance, _Link]] = []
        self.failure: BaseException | None = None

    def guard(self, function: Callable[..., None]) -> Callable[..., bool]:
        """An exception cannot pass through C, so it waits here until the library has returned."""

        def guarded(*arguments: Any) -> bool:
            try:
                if self.failure is None:
                    function(*arguments[:-1])
            except BaseException as failure:
                self.failure = failure
            return self.failure is None

        return guarded

    def _at(self, number: int) -> Instance:
        instance, told = self.instances[number]
        instance.link.sounded_ms = told.sounded_ms
        return instance

    def create(self, context: None, pointer: Any, number: Any) -> None:
        told = pointer.contents
        sizes = {name: getattr(told, name) for name, *_ in told._fields_}
        sizes["frequencies_hz"] = np.array(told.frequencies_hz[: told.subcarriers])
        number[0] = len(self.instances)
        self.instances.append((Instance(self.factory, Link(**sizes)), told))

    def encode(self, number: int, channel: int, noise: float, out: int, count: Any) -> None:
        instance = self._at(number)
        bits = instance.encode(_view(channel, instance.channel_shape, np.complex64).copy(), noise)
        _view(out, (instance.most_bits,), np.bool_)[: len(bits)] = bits
        count[0] = len(bits)

    def decode(self, number: int, bits: int, count: int, out: int) -> None:
        instance = self._at(number)
        precoders = instance.decode(_view(bits, (instance.most_bits,), np.uint8)[:count])
        _view(out, instance.precoder_shape, np.complex64)[...] = precoders

    def acknowledge(self, number: int, report: int, arrived: bool) -> None:
        if (instance := self._at(number)).has("acknowledge"):
            instance.own.acknowledge(report, arrived)

    def extrapolate(self, number: int, age_ms: float, out: int) -> None:
        instance = self._at(number)
        if instance.has("extrapolate") and (precoders := instance.extrapolate(age_ms)) is not None:
            _view(out, instance.precoder_shape, np.complex64)[...] = precoders

    def reset(self, number: int) -> None:
        if (instance := self._at(number)).has("reset"):
            instance.own.reset()


class Callbacks:
    """Puts a scheme into a scenario, for one link. Must outlive that link."""

    def __init__(self, factory: SchemeFactory, scenario: Scenario) -> None:
        self._ends = ends = _Ends(factory)
        known = getattr(factory, "func", factory)  # the class behind functools.partial
        optional = [name for name in OPTIONAL_METHODS if not isinstance(known, type) or hasattr(known, name)]
        names = ["create", "encode", "decode", *optional]
        functions = {name: _SIGNATURES[name](ends.guard(getattr(ends, name))) for name in names}
        self._scheme = _Scheme(name=name_of(factory).encode(), **functions)
        call(library.fadeloop_scenario_set_scheme, scenario.handle, ctypes.byref(self._scheme))

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Calls into the library, and raises whatever the scheme raised meanwhile, with its own traceback."""
        ends = self._ends
        before = signal.getsignal(signal.SIGINT) if threading.current_thread() is threading.main_thread() else None

        # Python would run the handler as a callback starts, outside its `try`, where ctypes drops exceptions.
        def on_interrupt(number: int, frame: FrameType | None) -> None:
            try:
                before(number, frame)  # type: ignore[misc, operator]
            except BaseException as failure:
                if frame is None or frame.f_globals is not globals():
                    raise
                ends.failure = failure

        if callable(before):
            signal.signal(signal.SIGINT, on_interrupt)
        try:
            result = call(function, *arguments)
        except (ValueError, RuntimeError):
            if ends.failure is None:
                raise
        finally:
            if callable(before):
                signal.signal(signal.SIGINT, before)
        if isinstance(ends.failure, StopIteration):  # it would pass for the end of the frames
            raise RuntimeError("the scheme raised StopIteration") from ends.failure
        if ends.failure is not None:
            raise ends.failure
        return result
