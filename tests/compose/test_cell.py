"""docker/cell.yaml, brought up for real."""

import json
import re
import subprocess
import time

import pytest
from live import get, status, until
from test_compose import TOKEN, Stack, docker, inspect

PACKETS = 30


@pytest.fixture
def stack():
    stack = Stack(["cell"], {})
    try:
        stack.compose("up", "--detach", "--no-build")
        yield stack
        for service in ("channel", "near"):
            print(subprocess.run(["docker", "logs", stack.container(service)], capture_output=True, text=True).stderr)
    finally:
        stack.compose("down", "--timeout", "2", "--remove-orphans")


def test_a_cell_decodes_is_steered_and_survives_a_terminal(stack):
    names = {service: stack.container(service) for service in ("channel", "base", "near", "far")}

    def decoded(radio, sender):
        time.sleep(0.4)  # a radio prints twice a second, and asking Docker takes the CPU that it needs
        lines = re.findall(r"^\{.*\}$", docker("logs", "--tail=5", names[radio]), re.MULTILINE)
        return json.loads(lines[-1])[sender] if lines else 0

    def await_packets(*pairs):
        for pair, goal in [(pair, decoded(*pair) + PACKETS) for pair in pairs]:
            until(lambda pair=pair, goal=goal: decoded(*pair) >= goal, 90)

    everybody = [("near", "base"), ("far", "base"), ("base", "near"), ("base", "far")]
    await_packets(*everybody)
    port = stack.port("channel")
    assert b"network.js" in get(port, "", TOKEN)
    until(lambda: inspect(names["channel"])["State"]["Health"]["Status"] == "healthy")
    log = subprocess.run(["docker", "logs", names["channel"]], capture_output=True, text=True, check=True).stderr
    assert "tcp://air:2001 is bound beyond loopback" in log

    docker("exec", names["channel"], "fadeloop", "set", "--path", "base:far", "channel.gain_db=-60")
    until(lambda: (status(port, TOKEN)["radios"]["far"]["metrics"]["snr_db"] or 0) < -10)

    docker("kill", names["near"])
    until(lambda: status(port, TOKEN)["radios"]["near"]["sender"]["state"] == "absent")
    await_packets(("base", "far"))
    docker("start", names["near"])
    await_packets(("base", "near"))
    until(lambda: status(port, TOKEN)["healthy"])
