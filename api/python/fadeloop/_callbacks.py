"""A Python scheme as the function pointers that the library calls, in this process."""

import ctypes
import signal
import threading
from collections.abc import Callable
from ctypes import CFUNCTYPE, POINTER, Structure, c_bool, c_char_p, c_double, c_int, c_size_t, c_uint64, c_void_p
from types import FrameType
from typing import Any, NamedTuple

import numpy as np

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


class _Buffers(dict[int, memoryview]):
    """The library's buffers of one size, by address. It uses the same few again and again."""

    def __init__(self, size: int) -> None:
        self.size = size

    def __missing__(self, address: int) -> memoryview:
        self[address] = memoryview((ctypes.c_char * self.size).from_address(address)).cast("B")
        return self[address]


class _End(NamedTuple):
    instance: Instance
    told: _Link
    matrices: _Buffers  # the channel at the receiver, and the precoders at the transmitter
    bits: _Buffers


class _Ends:
    """The instances of one link. To the library, each is its place in the list."""

    def __init__(self, factory: SchemeFactory) -> None:
        self.factory = factory
        self.instances: list[_End] = []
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

    def create(self, context: None, pointer: Any, number: Any) -> None:
        told = pointer.contents
        sizes = {name: getattr(told, name) for name, *_ in told._fields_}
        sizes["frequencies_hz"] = np.array(told.frequencies_hz[: told.subcarriers])
        number[0] = len(self.instances)
        entries = told.subcarriers * told.tx_antennas * (told.streams if told.at_transmitter else told.rx_antennas)
        instance = Instance(self.factory, Link(**sizes))
        self.instances.append(_End(instance, told, _Buffers(8 * entries), _Buffers(told.most_bits)))

    def encode(self, number: int, channel: int, noise: float, out: int, count: Any) -> None:
        instance, told, matrices, room = self.instances[number]
        instance.link.sounded_ms = told.sounded_ms
        bits = instance.encode(np.ndarray(instance.channel_shape, np.complex64, bytearray(matrices[channel])), noise)
        count[0] = length = len(bits)
        room[out][:length] = bits.tobytes()

    def decode(self, number: int, bits: int, count: int, out: int) -> None:
        instance, told, matrices, room = self.instances[number]
        instance.link.sounded_ms = told.sounded_ms
        matrices[out][:] = instance.decode(np.ndarray(count, np.uint8, room[bits])).tobytes()

    def acknowledge(self, number: int, report: int, arrived: bool) -> None:
        if (instance := self.instances[number].instance).has("acknowledge"):
            instance.own.acknowledge(report, arrived)

    def extrapolate(self, number: int, age_ms: float, out: int) -> None:
        instance, _, matrices, _ = self.instances[number]
        if instance.has("extrapolate") and (precoders := instance.extrapolate(age_ms)) is not None:
            matrices[out][:] = precoders.tobytes()

    def reset(self, number: int) -> None:
        if (instance := self.instances[number].instance).has("reset"):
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
