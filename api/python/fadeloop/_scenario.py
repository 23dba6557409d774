"""A scenario and its settings, as the library and the command take them."""

import ctypes
import os
import sys
import warnings
from collections.abc import Iterable, Mapping
from types import FrameType
from typing import Any

import numpy as np

from . import _library
from ._library import Handle, call, library
from ._paths import Paths

Source = str | os.PathLike[str] | None
Settings = Mapping[str, Any]


class ScenarioWarning(UserWarning):
    """A scenario runs, but probably not as its author expects."""


def warn(messages: Iterable[str]) -> None:
    """Blames the nearest caller outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, ScenarioWarning, stacklevel=level)


def spell(key: str, value: Any) -> str:
    """A value as a scenario file would have it."""
    if isinstance(value, np.generic) or isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e18 else repr(value)
    if isinstance(value, int | str | os.PathLike):
        text = str(value) if isinstance(value, int) else os.fspath(value)
        if "\0" in key + text:
            raise ValueError(f"{key!r} = {text!r} holds a null character")
        return text
    if isinstance(value, list | tuple | range | np.ndarray):
        return ", ".join(spell(key, item) for item in value)
    cure = 'write {"section.key": value}' if isinstance(value, Mapping) else "give a number, a string or a list"
    raise ValueError(f"{key} cannot be {'None' if value is None else 'a ' + type(value).__name__}; {cure}")


class Scenario:
    """Owns the library's scenario, and everything that this borrows."""

    def __init__(self, source: Source, settings: Settings | None) -> None:
        if not isinstance(source, str | os.PathLike | None):
            raise TypeError("the scenario is a path, a shipped name or None; settings come after it")
        if not isinstance(settings, Mapping | None):
            raise TypeError('settings are a mapping, such as {"channel.snr_db": 12}')
        self.source = None if source is None else spell("the scenario", source)
        self.assignments: dict[str, str] = {}
        self.paths: Paths | None = None
        # No Python code runs in this callback, so Ctrl-C cannot be raised, and lost, inside it.
        self._warned: dict[bytes, None] = {}
        self._on_warning = _library.WARNING_HANDLER(self._warned.__setitem__)
        self._taken = 0
        name = None if self.source is None else os.fsencode(self.source)
        address = call(library.fadeloop_scenario_create, name, self._on_warning, None)
        self.handle = Handle(address, library.fadeloop_scenario_destroy)
        # Paths come first, since they set channel.profile.
        for key, value in sorted((settings or {}).items(), key=lambda item: item[0] != "channel.paths"):
            self._set(key, value)

    def _set(self, key: str, value: Any) -> None:
        if key == "channel.paths" and isinstance(value, Paths | Mapping):
            self.paths = paths = value if isinstance(value, Paths) else Paths.from_mapping(value)
            described = _library.Paths(
                *paths.gains.shape, paths.gains.ctypes.data, paths.delays.ctypes.data, paths.step
            )
            call(library.fadeloop_scenario_set_paths, self.handle, ctypes.byref(described))
            return
        self.assignments[key] = text = spell(str(key), value)
        call(library.fadeloop_scenario_set, self.handle, str(key).encode(), os.fsencode(text))

    def shape(self) -> _library.Shape:
        """Checks the settings against each other. Lasts as long as this object."""
        shape: _library.Shape = call(library.fadeloop_scenario_shape, self.handle).contents
        return shape

    def take_warnings(self) -> list[str]:
        """Those since the last call. None is given twice."""
        if len(self._warned) == self._taken:
            return []
        fresh = list(self._warned)[self._taken :]
        self._taken += len(fresh)
        return [message.decode(errors="replace") for message in fresh]
