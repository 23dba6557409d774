"""A user's feedback scheme: what it must offer, and the checks on what it returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

OPTIONAL_METHODS = ("acknowledge", "extrapolate", "reset")


@dataclass(eq=False)
class Link:
    """What an instance of a scheme is told of its link."""

    subcarriers: int  # this user's
    tx_antennas: int
    rx_antennas: int
    streams: int
    user: int
    at_transmitter: bool
    frame_ms: float
    most_bits: int  # in a report
    frequencies_hz: NDArray[np.float64] = field(repr=False)  # [subcarrier], from the carrier
    sounded_ms: float = 0.0  # set before each call: the link time of the sounding that is being encoded or was decoded


class Scheme(Protocol):
    """A feedback scheme. Each end calls the class with a `Link`, once for each user, and only bits pass between them.

    It may also have these methods:
      acknowledge(number, arrived)  at the receiver: whether its report `number`, counted from 0, was decoded
      extrapolate(age_ms)           at the transmitter, for each frame: precoders for that long after the sounding
      reset()                       at both ends, after the daemons have lost each other
    """

    def encode(self, channel: NDArray[np.complex64], noise: float) -> ArrayLike | None:
        """At the receiver: from [subcarrier, rx, tx] to a vector of 0 and 1, or None to say nothing."""

    def decode(self, bits: NDArray[np.int64]) -> ArrayLike:
        """At the transmitter: from a report to precoders, [subcarrier, tx, stream], at any scale."""


SchemeFactory = Callable[[Link], Scheme]

NO_BITS = np.zeros(0, np.bool_)


def name_of(factory: SchemeFactory) -> str:
    if not callable(factory) or not isinstance(factory, type) and hasattr(factory, "decode"):
        raise TypeError("scheme must be a class, not an instance: each end makes an instance of its own")
    return str(getattr(getattr(factory, "func", factory), "__name__", "scheme"))


class Instance:
    """One end's instance, with what it returns checked. Precoders last until the next call."""

    def __init__(self, factory: SchemeFactory, link: Link) -> None:
        self.link = link
        self.channel_shape = link.subcarriers, link.rx_antennas, link.tx_antennas
        self.precoder_shape = link.subcarriers, link.tx_antennas, link.streams
        self.most_bits = link.most_bits
        self._latest = np.zeros(self.precoder_shape if link.at_transmitter else 0, np.complex64)
        self._parts = self._latest.reshape(-1).view(np.float32)
        self._zeros = np.zeros_like(self._parts)
        # A class that needs nothing from the link need have no __init__.
        plain = isinstance(factory, type) and factory.__init__ is object.__init__  # type: ignore[misc]
        self.own: Any = factory() if plain else factory(link)  # type: ignore[call-arg]
        for method in ("encode", "decode"):
            if not self.has(method):
                raise TypeError(f"{type(self.own).__name__} has no method {method}, which a scheme needs")

    def has(self, method: str) -> bool:
        return callable(getattr(self.own, method, None))

    def _wrong(self, method: str, what: str) -> ValueError:
        code = getattr(getattr(self.own, method), "__code__", None)
        place = f'File "{code.co_filename}", line {code.co_firstlineno}: ' if code else ""
        return ValueError(f"{place}{type(self.own).__name__}.{method} returned {what}")

    def _array(self, method: str, returned: Any) -> NDArray[Any]:
        try:
            array = np.asarray(returned)
        except ValueError:
            raise self._wrong(method, "rows of different lengths") from None
        if array.dtype.kind not in "biufc":
            what = "None" if returned is None else f"a {type(returned).__name__}"
            raise self._wrong(method, f"{what}, but must return an array of numbers")
        return array

    def encode(self, channel: NDArray[np.complex64], noise: float) -> NDArray[np.bool_]:
        returned = self.own.encode(channel, noise)
        if returned is None:
            return NO_BITS
        values = self._array("encode", returned)
        if values.ndim != 1:
            raise self._wrong("encode", f"the shape {values.shape}, but bits must be a vector; ravel() makes one")
        if len(values) > self.most_bits:
            raise self._wrong("encode", f"{len(values)} bits, but a report on this link holds at most {self.most_bits}")
        bits = values.astype(np.bool_)
        # Comparing the bytes settles the usual case in a fraction of the time.
        if bits.astype(values.dtype).tobytes() != values.tobytes() and (bits != values).any():
            index = np.flatnonzero(bits != values)[0]
            raise self._wrong("encode", f"{values[index]} as bit {index}, but each must be 0 or 1")
        return bits

    def _precoders(self, method: str, returned: Any) -> NDArray[np.complex64]:
        values = self._array(method, returned)
        if values.shape != self.precoder_shape:
            raise self._wrong(
                method, f"the shape {values.shape}, but [subcarrier, tx, stream] is {self.precoder_shape}"
            )
        precoders = self._latest
        precoders[...] = values
        if not math.isfinite(self._parts.dot(self._zeros)):  # 0 times a NaN or an infinity is a NaN
            index = np.argwhere(~np.isfinite(precoders))[0]
            raise self._wrong(method, f"a NaN or an infinity, first at {index.tolist()}")
        return precoders

    def decode(self, bits: NDArray[np.uint8]) -> NDArray[np.complex64]:
        # Arithmetic on bytes would wrap around without a word, as in 2 * bits - 1.
        return self._precoders("decode", self.own.decode(bits.astype(np.int64)))

    def extrapolate(self, age_ms: float) -> NDArray[np.complex64] | None:
        returned = self.own.extrapolate(age_ms)
        return None if returned is None else self._precoders("extrapolate", returned)
