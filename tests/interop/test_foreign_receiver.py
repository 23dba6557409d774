"""The example receiver uses only fadeloop.proto and docs/reference/protocol.md, so that page is enough."""

import importlib
import json
import re
import subprocess
import sys

import numpy as np
import pytest

USED, TX, STREAMS, SYMBOLS = 52, 4, 2, 3
BOOK = "tests/data/codebook-4x2-64.csv"
LINK = (
    f"link.tx_antennas={TX} link.rx_antennas=2 link.frames=30 link.modulation=16qam link.seed=5 "
    f"ofdm.used_subcarriers={USED} ofdm.symbols_per_frame={SYMBOLS} channel.snr_db=inf "
    f"precoder.type=linear precoder.codebook={BOOK}"
)


def threefry(key, counter):
    keys = [*key, 0x1BD11BDA ^ key[0] ^ key[1] ^ key[2] ^ key[3]]
    x = [(c + k) & 0xFFFFFFFF for c, k in zip(counter, key, strict=True)]
    rotations = [(10, 26), (11, 21), (13, 27), (23, 5), (6, 20), (17, 11), (25, 10), (18, 20)]
    for r in range(13):
        for a, b, by in zip((0, 2), (3, 1) if r % 2 else (1, 3), rotations[r % 8], strict=True):
            x[a] = (x[a] + x[b]) & 0xFFFFFFFF
            x[b] = (x[b] << by | x[b] >> 32 - by) & 0xFFFFFFFF ^ x[a]
        if r % 4 == 3:
            s = r // 4 + 1
            x = [(x[i] + keys[(s + i) % 5] + s * (i == 3)) & 0xFFFFFFFF for i in range(4)]
    return x


def payload(number):
    stride = 64
    words = [threefry((5, 0, 1, 0), (c, 0, number, 0)) for c in range(32)]
    labels = np.array(words, "<u4").reshape(-1, 16, 4).transpose(0, 2, 1).copy().view(np.uint8).ravel()
    labels = labels[: SYMBOLS * STREAMS * stride].reshape(SYMBOLS, STREAMS, stride)[..., :USED].T & 15
    levels = np.array([-3, -1, 3, 1]) / np.sqrt(10)
    return levels[labels >> 2] + 1j * levels[labels & 3]


@pytest.fixture
def link(start, port, tmp_path, monkeypatch):
    """Starts a transmitter and a channel that want a token. Returns the former, and the receiver's two addresses."""
    subprocess.run(["protoc", "--proto_path=proto", f"--python_out={tmp_path}", "fadeloop.proto"], check=True)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("FADELOOP_TOKEN", "for-this-test")

    def link(settings):
        to_channel, from_channel, feedback = port(), port(), port()
        start("fadeloop-channel", settings, "--listen-tx", to_channel, "--listen-rx", from_channel)
        transmitter = start("fadeloop-tx", settings, "--channel", to_channel, "--listen-feedback", feedback, "--json")
        return transmitter, f":{from_channel}", f":{feedback}"

    return link


def test_the_example_recovers_the_payload_through_the_precoders_that_it_chose(link):
    transmitter, *addresses = link(LINK)
    example = importlib.import_module("receiver")
    peers = [example.Peer(address) for address in addresses]
    book = np.loadtxt(BOOK, delimiter=",").view(complex).reshape(-1, TX, STREAMS)

    echo, expected = b"", None
    for frame, data, effective, response in example.receive(*peers, BOOK):
        assert not frame.HasField("state") and frame.control[0].precoders == echo
        if frame.number:
            np.testing.assert_allclose(effective, expected, atol=1e-4)
            np.testing.assert_allclose(data, payload(frame.number), atol=1e-3)
        indices = [example.choose(one, book) for one in response]
        echo = np.packbits([int(bit) for index in indices for bit in f"{index:06b}"]).tobytes()
        expected = response @ book[indices] / np.sqrt(STREAMS)

    for peer in peers:
        peer.close()
    assert json.loads(transmitter.communicate(timeout=20)[0])["reports_delivered"] == 30


def test_the_example_runs_as_a_program_and_its_reports_help(link):
    def gain(settings):
        transmitter, channel, feedback = link(f"{LINK} precoder.groups=13 {settings}")
        command = [sys.executable, "examples/receiver.py", BOOK, "--channel", channel, "--feedback", feedback]
        printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, timeout=60).stdout
        assert printed.startswith("30 frames") and transmitter.wait(20) == 0
        return float(re.search(r"(\S+) dB", printed)[1])

    assert gain("") > gain("feedback.outage=yes") + 3
