"""Reading and steering daemons that run."""

import socket

import pytest
from helpers import daemons
from live import until

import fadeloop


def test_a_link_is_read_and_steered(monkeypatch):
    monkeypatch.setenv("FADELOOP_TOKEN", "secret")
    with daemons({"link.frames": "unlimited"}) as (_, address):
        monkeypatch.delenv("FADELOOP_TOKEN")
        testbed = fadeloop.Testbed(address, token="secret")
        until(lambda: testbed.status()["metrics"]["counted_frames_total"])
        assert testbed.status()["metrics"]["reports_lost_total"] == 0
        testbed.set({"feedback.loss": 1.0, "channel.snr_db": 7.5})
        assert testbed.status()["live"]["channel.snr_db"]["value"] == "7.5"
        until(lambda: testbed.status()["metrics"]["reports_lost_total"])
        with pytest.raises(ValueError, match="link.tx_antennas"):
            testbed.set({"link.tx_antennas": 2})
        with pytest.raises((ValueError, RuntimeError), match="token"):
            fadeloop.Testbed(address).status()


def test_nobody_answers():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(RuntimeError, match="127.0.0.1"):
            fadeloop.Testbed(f"127.0.0.1:{ours.getsockname()[1]}").status()
