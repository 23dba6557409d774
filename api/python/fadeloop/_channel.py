"""The channel without a link: on samples, and as frequency responses."""

import ctypes
import threading
import time

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._library import Handle, call, library
from ._progress import Choice, Progress
from ._scenario import Scenario, Settings, Source, warn

# Each call into the library is cut to about this long, so that Ctrl-C is seen between them.
SLICE_SECONDS = 0.1
MOST_VALUES = 2**31 - 1
SAMPLE_BYTES, LINE = 8, 8  # the latter in samples


def _next_size(size: int, started: float) -> int:
    return 2 * size if time.monotonic() - started < SLICE_SECONDS / 2 else size


def _address_of(array: NDArray[np.complex64]) -> int:
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array.data))
    except (TypeError, ValueError):  # it is read-only or empty; this way is slower
        return array.ctypes.data


class Channel:
    """Fading, offsets and noise for samples of your own, exactly as `fadeloop-channel --in` adds them.

    Call it with [tx antenna, sample] to get [rx antenna, sample]. The state carries on from call to call, and the
    output does not depend on how the input is cut. `snr_db` refers to the power `channel.signal_power_db`, which is 1
    by default, summed over the transmit antennas.
    """

    tx_antennas: int
    rx_antennas: int
    sample_rate_hz: float
    latency: int  # samples by which the filters delay everything, on top of the paths' delays

    def __init__(self, scenario: Source = None, settings: Settings | None = None, *, user: int = 0) -> None:
        self._scenario = Scenario(scenario, settings)
        address = call(library.fadeloop_channel_create, self._scenario.handle, user)
        self._handle = Handle(address, library.fadeloop_channel_destroy)
        self._lock = threading.Lock()
        self._slice, self._made = 1 << 15, ctypes.c_int()
        shape = library.fadeloop_channel_describe(self._handle).contents
        self.tx_antennas, self.rx_antennas = shape.tx_antennas, shape.rx_antennas
        self.sample_rate_hz, self.latency = shape.sample_rate_hz, shape.latency
        warn(self._scenario.take_warnings())

    def __call__(self, samples: ArrayLike) -> NDArray[np.complex64]:
        """One antenna's samples may be given as a vector. A clock offset changes the number of samples."""
        sent = np.ascontiguousarray(samples, np.complex64)
        if sent.ndim == 1 and self.tx_antennas == 1:
            heard = self(sent[None])
            return heard[0] if self.rx_antennas == 1 else heard
        if sent.ndim != 2 or len(sent) != self.tx_antennas:
            raise ValueError(
                f"the samples have the shape {sent.shape}, but must be [antenna, sample] "
                f"with link.tx_antennas = {self.tx_antennas}"
            )
        count = sent.shape[1]
        room = (count + count // 500 + 2 + LINE - 1) // LINE * LINE
        if room * max(self.tx_antennas, self.rx_antennas) > MOST_VALUES:
            raise ValueError(f"{count} samples an antenna are too many for one call; pass them in parts")
        # Each antenna's output starts on a cache line, as the library's own buffers do.
        memory = np.empty(self.rx_antennas * room + LINE, np.complex64)
        address = _address_of(memory)
        skipped = -address % (LINE * SAMPLE_BYTES)
        with self._lock:
            written = self._pass(_address_of(sent), count, address + skipped, room)
        if warned := self._scenario.take_warnings():
            warn(warned)
        return np.ndarray(
            (self.rx_antennas, written), np.complex64, memory, skipped, (room * SAMPLE_BYTES, SAMPLE_BYTES)
        )

    def _pass(self, source: int, count: int, target: int, room: int) -> int:
        read = written = 0
        while read < count:
            part, started = min(self._slice, count - read), time.monotonic()
            where = source + SAMPLE_BYTES * read, count, part, target + SAMPLE_BYTES * written, room
            call(library.fadeloop_channel_pass, self._handle, *where, self._made)
            read, written = read + part, written + self._made.value
            if part == self._slice:
                self._slice = _next_size(part, started)
        return written


def channels(
    scenario: Source = None,
    settings: Settings | None = None,
    *,
    count: int | None = None,
    user: int = 0,
    progress: Choice = True,
) -> NDArray[np.complex64]:
    """The true channel of each frame, [frame, subcarrier, rx, tx], without running the link.

    These are the channels of `frames`, for `count` frames or else `link.frames`. Block fading makes them independent.
    """
    described = Scenario(scenario, settings)
    shape = described.shape()
    if count is None and shape.frames == 2**64 - 1:
        raise ValueError("link.frames is unlimited; give a count")
    count = shape.frames if count is None else count
    if count < 0:
        raise ValueError(f"count is {count}, but must be 0 or more")
    drawn = np.empty((count, shape.subcarriers, shape.rx_antennas, shape.tx_antennas), np.complex64)
    done, size = 0, 64
    with Progress(progress, "frames", count) as bar:
        while done < count:
            part, started = drawn[done : done + size], time.monotonic()
            call(library.fadeloop_draw_channels, described.handle, user, done + 1, len(part), part.ctypes.data)
            done, size = done + len(part), _next_size(size, started)
            warn(described.take_warnings())
            bar.show(done)
    return drawn
