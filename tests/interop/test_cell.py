"""A cell of GNU Radio's own OFDM radios, and radios in lock step as srsRAN's are, through one fadeloop-channel."""

import itertools
import json
import re
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import zmq
from live import get, status, until

SENDERS = {"base": ("near", "far"), "near": ("base",), "far": ("base",)}
PACKETS = 30  # a little over half a second of them


@pytest.fixture
def network(start, port, tmp_path):
    """Serves a shipped scenario on ports of our own. Gives the HTTP port and each radio's two endpoints."""

    def network(name, *arguments):
        text = re.sub(r"127\.0\.0\.1:\d+", lambda _: f"127.0.0.1:{port()}", Path(f"scenarios/{name}.ini").read_text())
        (tmp_path / "network.ini").write_text(text)
        http = port()
        start("fadeloop-channel", "", "--http", http, *arguments, first=tmp_path / "network.ini")
        radios = re.findall(r"\[radio (\w+)\]\nsends = (\S+).*\nhears = (\S+)", text)
        return http, {radio: endpoints for radio, *endpoints in radios}

    return network


class Cell:
    def __init__(self, http, endpoints, folder):
        self.http, self.endpoints, self.folder, self.radios = http, endpoints, folder, {}

    def switch_on(self, name):
        sends, hears = self.endpoints[name]
        command = [sys.executable, "examples/ofdm_radio.py", name, "--sends", sends, "--hears", hears]
        with open(self.folder / name, "w") as out:
            self.radios[name] = subprocess.Popen([*command, *(["--tags"] if name == "far" else [])], stdout=out)

    def kill(self, name):
        self.radios[name].kill()
        self.radios.pop(name).wait()

    def decoded(self, name, sender):
        lines = re.findall(r"^\{.*\}$", (self.folder / name).read_text(), re.MULTILINE)
        return json.loads(lines[-1])[sender] if lines else 0

    def await_packets(self, pairs=None):
        """Until each radio that is on has decoded more from each other one."""
        pairs = pairs or [(name, sender) for name in self.radios for sender in SENDERS[name] if sender in self.radios]
        goals = {pair: self.decoded(*pair) + PACKETS for pair in pairs}
        until(lambda: all(self.decoded(*pair) >= goal for pair, goal in goals.items()), 90)

    def await_network_seconds(self, seconds):
        end = status(self.http)["metrics"]["link_time_seconds"] + seconds
        until(lambda: status(self.http)["metrics"]["link_time_seconds"] > end, 60)


@pytest.fixture
def cell(network, tmp_path):
    cell = Cell(*network("cell"), tmp_path)
    yield cell
    for name in list(cell.radios):
        cell.kill(name)


def test_a_gnu_radio_cell_decodes_is_steered_and_survives_each_radio(cell, start, browser):
    for name in ("far", "base", "near"):
        cell.switch_on(name)
    cell.await_packets()
    check_dashboard(cell, browser)
    subprocess.run(["promtool", "check", "metrics"], input=get(cell.http, "metrics"), check=True)

    assert start("fadeloop", "", "--at", cell.http, "--path=base:far", "channel.gain_db=-60", first="set").wait(20) == 0
    cell.await_network_seconds(1.2)  # its buffers empty, and it prints again
    before = cell.decoded("far", "base")
    cell.await_packets([("near", "base"), ("base", "near"), ("base", "far")])
    assert cell.decoded("far", "base") == before
    assert start("fadeloop", "", "--at", cell.http, "--path=base:far", "channel.gain_db=-15", first="set").wait(20) == 0

    for name in SENDERS:
        cell.kill(name)
        cell.await_network_seconds(0.2)
        cell.await_packets()
        cell.switch_on(name)
        cell.await_packets()
    assert status(cell.http)["healthy"]


def check_dashboard(cell, browser):
    browser.get(f"http://127.0.0.1:{cell.http}/")

    def shown(radio, what):
        cells = browser.find_elements("css selector", f"#radio-{radio} .{what}")
        number = re.match(r"-?[\d.]+", cells[0].text.replace("\N{MINUS SIGN}", "-")) if cells else None
        return float(number[0]) if number else np.nan

    until(lambda: browser.find_element("id", "state").text.startswith("All radios on air"), 60)
    until(lambda: shown("near", "snr") > 20, 60)
    slider = browser.find_element("id", "paths/base:near/channel.gain_db")
    slider.send_keys("\ue011", "\ue014")  # Home, and one to the right
    until(lambda: status(cell.http)["paths"]["base:near"]["live"]["channel.gain_db"]["value"] == "-80")
    until(lambda: shown("near", "snr") < -25 and shown("far", "snr") > 10, 60)
    browser.execute_script("arguments[0].value = 76; arguments[0].onchange()", slider)
    until(lambda: shown("near", "snr") > 20, 60)
    assert "real time" in browser.find_element("id", "clock").text
    assert browser.get_log("browser") == []
    browser.get("about:blank")


class LockStepRadio(threading.Thread):
    """Sends 4 ms ahead of what it has heard, and no further, with srsRAN's requests. Each subframe that it sends starts
    with a pulse, and it notes where the strongest sample lies in each that it hears."""

    SUBFRAME, LEAD = 11520, 4

    def __init__(self, context, sends, hears, subframes):
        super().__init__(daemon=True)
        self.sender, self.listener = context.socket(zmq.REP), context.socket(zmq.REQ)
        self.sender.bind(sends)
        self.listener.connect(hears)
        self.subframes, self.peaks, self.offset = subframes, [], 0

    def run(self):
        heard = np.zeros(0, np.complex64)
        for number in itertools.takewhile(lambda n: n < self.subframes + self.LEAD, itertools.count()):
            if number >= self.LEAD:
                while len(heard) < self.SUBFRAME:
                    self.listener.send(b"\xff")
                    heard = np.append(heard, np.frombuffer(self.listener.recv(), np.complex64))
                subframe, heard = abs(heard[: self.SUBFRAME]), heard[self.SUBFRAME :]
                self.peaks.append(int(subframe.argmax()) if subframe.max() > 0.03 else None)
                self.follow()
            sent = np.zeros(self.SUBFRAME, np.complex64)
            sent[self.offset] = self.is_on_air()
            self.sender.recv()
            self.sender.send(sent.tobytes())
        self.sender.close()
        self.listener.close()

    def follow(self):
        pass

    def is_on_air(self):
        return True


class Terminal(LockStepRadio):
    """Finds the base station's timing, and then sends its pulses at the very samples at which it hears them."""

    locked = False

    def follow(self):
        if self.peaks[-1] is not None and not self.locked:
            self.locked, self.offset = True, self.peaks[-1]

    def is_on_air(self):
        return self.locked


@pytest.mark.parametrize("name", ["srsran-1", "srsran-3"])
def test_terminals_that_join_late_in_lock_step_keep_their_uplink_timing(network, name):
    """Whenever a terminal joins, its pulses must reach the base station one round trip after the base station's own."""
    http, endpoints = network(name, "--set=channel.snr_db=inf", "--set=channel.signal_power_db=0", "--silence-ms=3000")
    context = zmq.Context()
    context.setsockopt(zmq.RCVTIMEO, 30_000)
    context.setsockopt(zmq.LINGER, 0)
    base = LockStepRadio(context, *endpoints.pop("enb"), 10**9)
    base.start()
    for radio, (sends, hears) in endpoints.items():
        until(lambda: len(base.peaks) > 20 and set(base.peaks[-10:]) == {None}, 60)
        first, terminal = len(base.peaks), Terminal(context, sends, hears, 200)
        terminal.start()
        terminal.join(60)
        assert len(terminal.peaks) == 200, f"{radio} is stuck"
        arrivals = [peak for peak in base.peaks[first:] if peak is not None]
        # The filters take 11 samples each way, and EPA's paths are up to 5 late.
        assert len(arrivals) > 100 and 22 <= min(arrivals) <= max(arrivals) <= 32
    assert status(http)["radios"]["enb"]["metrics"]["silent_samples_total"] == 0
    base.subframes = 0
    base.join(30)
    context.term()
