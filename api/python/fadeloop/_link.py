"""A link in this process."""

import json
import threading
from collections.abc import Callable
from typing import Any

from ._callbacks import Callbacks
from ._library import Handle, call, library
from ._scenario import Scenario, Settings, Source
from ._scheme import SchemeFactory

Result = dict[str, Any]


class RunningLink:
    def __init__(self, scenario: Source, settings: Settings | None, scheme: SchemeFactory | None) -> None:
        self.scenario = Scenario(scenario, settings)
        self._callbacks = None if scheme is None else Callbacks(scheme, self.scenario)
        self.shape = self.scenario.shape()
        self.total = None if self.shape.frames == 2**64 - 1 else int(self.shape.frames)
        self.lock = threading.RLock()
        self.handle = Handle(self._call(library.fadeloop_link_create, self.scenario.handle), self._destroyer())

    def _destroyer(self) -> Callable[[int], None]:
        """The link borrows the scenario's arrays and the callbacks, so the function that ends it keeps them alive."""
        borrowed = [self.scenario, self._callbacks]

        def destroy(address: int) -> None:
            library.fadeloop_link_destroy(address)
            borrowed.clear()

        return destroy

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return self._callbacks.call(function, *arguments) if self._callbacks else call(function, *arguments)

    @property
    def done(self) -> bool:
        return bool(library.fadeloop_link_done(self.handle))

    def run(self, seconds: float) -> None:
        self._call(library.fadeloop_link_run, self.handle, seconds)

    def step(self) -> None:
        self._call(library.fadeloop_link_step, self.handle)

    def result(self) -> Result:
        result: Result = json.loads(call(library.fadeloop_link_result, self.handle))
        return result
