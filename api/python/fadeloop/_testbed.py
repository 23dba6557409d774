"""Reading and steering daemons that are already running."""

import json
from typing import Any

from . import _programs
from ._scenario import Settings, spell, warn


class Testbed:
    """A running daemon, at its --http address. The token is by default the one in FADELOOP_TOKEN.

    A refused setting raises ValueError, and a daemon that does not answer RuntimeError.
    """

    __test__ = False  # pytest would take it for a test, by its name

    def __init__(self, address: str = "127.0.0.1:7400", *, token: str | None = None) -> None:
        self.address = address.removeprefix("http://").rstrip("/")
        self._variables = {} if token is None else {"FADELOOP_TOKEN": token}

    def _ask(self, command: str, *arguments: str) -> str:
        with _programs.start([command, "--at", self.address, *arguments], self._variables) as process:
            try:
                output, log = process.communicate()
            finally:
                process.kill()
                process.wait()
        warned, messages = _programs.split_log(log)
        if process.returncode:
            raise _programs.failure(process.returncode, messages)
        warn(warned)
        return output

    def status(self) -> dict[str, Any]:
        """What `fadeloop status --json` prints: the peers, the live settings and the counts so far."""
        status: dict[str, Any] = json.loads(self._ask("status", "--json"))
        return status

    def set(self, settings: Settings, *, path: str | None = None) -> None:
        """Changes live settings, all at one frame's edge, and returns once they are in force.

        `path`, as in "base:near", names one path of a network of radios.
        """
        assignments = [f"{key}={spell(key, value)}" for key, value in settings.items()]
        self._ask("set", *(["--path", path] if path else []), "--", *assignments)
