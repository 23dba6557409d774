"""A running link as seen over HTTP, for the browser and compose tests."""

import json
import time
import urllib.request
from collections.abc import Callable
from typing import Any

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def get(port: int, route: str, token: str = "") -> bytes:
    request = urllib.request.Request(f"http://127.0.0.1:{port}/{route}", headers={"Authorization": f"Bearer {token}"})
    with DIRECT.open(request, timeout=5) as reply:
        return reply.read()


def status(port: int, token: str = "") -> Any:
    return json.loads(get(port, "status", token))


def until(condition: Callable[[], Any], seconds: float = 20) -> Any:
    """Waits for a true value and returns it. A server that is not there yet counts as false."""
    deadline, value = time.monotonic() + seconds, None
    while time.monotonic() < deadline:
        try:
            if value := condition():
                return value
        except OSError as error:
            value = error
        time.sleep(0.05)
    raise TimeoutError(f"still {value!r} after {seconds} s")


def growth(port: int, frames: int, token: str = "") -> dict[str, float]:
    """How a receiver's counters grow over so many frames, with the `ber` and mean `age` of those."""
    before = status(port, token)["metrics"]

    def enough() -> Any:
        now = status(port, token)["metrics"]
        return now["counted_frames_total"] >= before["counted_frames_total"] + frames and now

    grown = {name: value - before[name] for name, value in until(enough, 60).items()}
    grown["ber"] = grown["wrong_bit_decisions_total"] / (8 * grown["data_bytes_total"])
    grown["age"] = grown["feedback_age_seconds_total"] / grown["counted_frames_total"]
    return grown
