"""A link, one frame at a time."""

import ctypes
import math
from collections import deque
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _library
from ._library import library
from ._link import Result, RunningLink
from ._scenario import Settings, Source, warn
from ._scheme import SchemeFactory


@dataclass(frozen=True, eq=False)
class Frame:
    """What one user met in one frame. The arrays are the frame's own, so they may be kept."""

    number: int  # from 1; frame 0 holds only training
    user: int
    time_ms: float  # link time at the frame's start
    age_ms: float  # since the sounding from which the precoders came
    noise: float  # the receiver's figure for the variance in one subcarrier
    bits: int
    bit_errors: int
    packets: int
    packet_errors: int
    channel: NDArray[np.complex64] = field(repr=False)  # [subcarrier, rx, tx]: what the middle data symbol met
    estimate: NDArray[np.complex64] = field(repr=False)  # the same, as the receiver took it to be
    sounding: NDArray[np.complex64] = field(repr=False)  # its estimate at the frame's end, for the next report
    precoders: NDArray[np.complex64] = field(repr=False)  # [subcarrier, tx, stream]
    report: NDArray[np.uint8] = field(repr=False)  # the bits from which the precoders came; empty in open loop


def _copy(address: int, shape: tuple[int, ...], dtype: type) -> NDArray[Any]:
    array: NDArray[Any] = np.empty(shape, dtype)
    if math.prod(shape):
        ctypes.memmove(array.ctypes.data, address, array.nbytes)
    return array


def _frame_of(f: _library.Frame, shape: _library.Shape) -> Frame:
    response = shape.subcarriers, shape.rx_antennas, shape.tx_antennas
    return Frame(
        *(f.number, f.user, f.time_ms, f.age_ms, f.noise, f.bits, f.bit_errors, f.packets, f.packet_errors),
        channel=_copy(f.channel, response, np.complex64),
        estimate=_copy(f.estimate, response, np.complex64),
        sounding=_copy(f.sounding, response, np.complex64),
        precoders=_copy(f.precoders, (shape.subcarriers, shape.tx_antennas, shape.streams), np.complex64),
        report=_copy(f.report, (f.report_bits,), np.uint8),
    )


class Frames:
    """An iterator over a link's counted frames. With several users, each frame comes once for each of them."""

    frequencies_hz: NDArray[np.float64]  # of the subcarriers, from the carrier

    def __init__(self, link: RunningLink) -> None:
        self._link = link
        self._ready: deque[Frame] = deque()
        self.frequencies_hz = np.array(link.shape.frequencies_hz[: link.shape.subcarriers])
        warn(link.scenario.take_warnings())

    def __iter__(self) -> "Frames":
        return self

    def __next__(self) -> Frame:
        link = self._link
        with link.lock:
            while not self._ready:
                if link.done:
                    raise StopIteration
                link.step()
                for user in range(link.shape.users):
                    if frame := library.fadeloop_link_frame(link.handle, user):
                        self._ready.append(_frame_of(frame.contents, link.shape))
                warn(link.scenario.take_warnings())
            return self._ready.popleft()

    def result(self) -> Result:
        """What `run` returns, for the frames so far."""
        with self._link.lock:
            return self._link.result()


def frames(scenario: Source = None, settings: Settings | None = None, *, scheme: SchemeFactory | None = None) -> Frames:
    """Runs a link as `run` does, but a frame at a time, as each `Frame` is asked for."""
    return Frames(RunningLink(scenario, settings, scheme))
