"""A line on standard error for work that takes more than a moment."""

import sys
import time
from collections.abc import Callable

# True shows the line and False does not. A function is called with the work done and the whole, each None if unknown.
Choice = bool | Callable[[int | None, int | None], object]

QUIET_SECONDS, SECONDS_ON_A_TERMINAL, SECONDS_IN_A_LOG = 2.0, 0.25, 10.0


class Progress:
    def __init__(self, choice: Choice, unit: str, total: int | None) -> None:
        self._choice, self._unit, self._total = choice, unit, total
        self._rewrites = "ipykernel" in sys.modules or sys.stderr is not None and sys.stderr.isatty()
        self._start = time.monotonic()
        self._due = self._start + (0 if callable(choice) else QUIET_SECONDS)
        self._width = 0

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *exception: object) -> None:
        if self._width:
            print("\r" + " " * self._width, end="\r", file=sys.stderr, flush=True)

    @property
    def due(self) -> bool:
        return callable(self._choice) or bool(self._choice) and time.monotonic() >= self._due

    def show(self, done: int | None) -> None:
        if callable(self._choice):
            self._choice(done, self._total)
        elif self.due:
            self._due = time.monotonic() + (SECONDS_ON_A_TERMINAL if self._rewrites else SECONDS_IN_A_LOG)
            line = f"fadeloop: {self._describe(done)}"
            if self._rewrites:
                print("\r" + line.ljust(self._width), end="", file=sys.stderr, flush=True)
                self._width = max(self._width, len(line))
            else:
                print(line, file=sys.stderr, flush=True)

    def _describe(self, done: int | None) -> str:
        elapsed = time.monotonic() - self._start
        if done is None:
            return f"running for {elapsed:.0f} s"
        if self._total is None:
            return f"{done} {self._unit} in {elapsed:.0f} s"
        left = f", about {elapsed * (self._total - done) / done:.0f} s left" if done else ""
        return f"{done} of {self._total} {self._unit}{left}"
