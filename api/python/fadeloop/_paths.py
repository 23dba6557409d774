"""Impulse responses that change with time, from a ray tracer, a sounder or Sionna."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def _as_array(values: Any) -> np.ndarray:
    """Takes a PyTorch or TensorFlow tensor too."""
    return np.asarray(values.detach().cpu().resolve_conj() if hasattr(values, "detach") else values)


class Paths:
    """The value of `channel.paths`, which also sets `channel.profile` to `file`.

    `gains` is [time, rx, tx, path] and is used as it is. `delays` is [path], in seconds, and may fall between samples.
    `step` is the seconds from one time to the next; one time needs none.
    """

    def __init__(self, gains: ArrayLike, delays: ArrayLike, step: float = 0.0) -> None:
        self.gains = np.ascontiguousarray(_as_array(gains), np.complex64)
        self.delays = np.ascontiguousarray(_as_array(delays), np.float64)
        self.step = float(step)
        if self.gains.ndim != 4:
            raise ValueError(f"gains has the shape {self.gains.shape}, but must be [time, rx, tx, path]")
        if self.delays.shape != self.gains.shape[3:]:
            raise ValueError(f"delays has the shape {self.delays.shape}, but gains has {self.gains.shape[3]} paths")

    def __repr__(self) -> str:
        return "Paths({} times, {} rx, {} tx, {} paths, step={})".format(*self.gains.shape, self.step)

    @classmethod
    def from_mapping(cls, arrays: Mapping[str, Any]) -> "Paths":
        """From a dictionary, or from what numpy.load gives for a file of paths."""
        if missing := [name for name in ("gains", "delays") if name not in arrays]:
            raise ValueError(f"channel.paths has no {missing[0]!r}; it needs gains, delays and step")
        return cls(arrays["gains"], arrays["delays"], np.asarray(arrays.get("step", 0.0)).item())

    @classmethod
    def from_sionna(
        cls,
        a: ArrayLike,
        tau: ArrayLike,
        sampling_frequency: float,
        *,
        batch: int | None = None,
        rx: int | None = None,
        tx: int | None = None,
    ) -> "Paths":
        """From what a Sionna channel model returns, or its ray tracer's `paths.cir()`, which has no batch axis.

        `a` is [batch, rx, rx antenna, tx, tx antenna, path, time] and `tau` is [batch, rx, tx, path], or has the
        antennas' axes too. `sampling_frequency` is the one that Sionna was given, in times a second. `batch`, `rx` and
        `tx` choose one link, and are needed for each of those axes that is longer than 1.
        """
        gains, delays = _as_array(a), _as_array(tau)
        if gains.ndim == 6:
            gains, delays = gains[None], delays[None]
        if gains.ndim != 7 or delays.ndim not in (4, 6):
            raise ValueError(
                f"a has the shape {np.shape(a)} and tau {np.shape(tau)}, but Sionna's are "
                "[batch, rx, rx antenna, tx, tx antenna, path, time] and [batch, rx, tx, path]"
            )
        if not sampling_frequency > 0:
            raise ValueError(f"sampling_frequency is {sampling_frequency}, but must be above 0")
        for name, choice, size in ("batch", batch, len(gains)), ("rx", rx, gains.shape[1]), ("tx", tx, gains.shape[3]):
            if size > 1 if choice is None else not 0 <= choice < size:
                raise ValueError(f"a holds {size} along its {name} axis; choose one with {name}=0 to {size - 1}")
        if delays.ndim == 4:
            delays = delays[:, :, None, :, None]
        link = (batch or 0, rx or 0, slice(None), tx or 0)
        gains = np.moveaxis(gains[link], -1, 0)
        delays = np.broadcast_to(delays[link], gains.shape[1:])
        # The ray tracer pads with paths of negative delay, and may give each pair of antennas delays of its own. So
        # each distinct delay becomes one path.
        present = (delays >= 0) | np.isnan(delays)
        distinct, place = np.unique(delays[present], return_inverse=True)
        if not len(distinct):
            raise ValueError("tau holds no path for this link: every delay is negative")
        merged = np.zeros((*gains.shape[:3], len(distinct)), np.complex64)
        np.add.at(merged, (slice(None), *np.nonzero(present)[:2], place), gains[:, present])
        return cls(merged, distinct, 1 / sampling_frequency)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the .npz file that a scenario's `channel.paths` can name."""
        with open(path, "wb") as file:
            np.savez(file, gains=self.gains, delays=self.delays, step=self.step, version=1)
