"""A receiver that uses only fadeloop.proto and what docs/protocol.md says, to show that the page is enough."""

import importlib
import json
import socket
import subprocess
import time

import numpy as np

N, PREFIX, USED, TX, RX, STREAMS, SYMBOLS, GAP = 64, 16, 52, 4, 2, 2, 3, 32
FRAME = (STREAMS + SYMBOLS + 1 + TX) * (N + PREFIX) + GAP
BOOK = "tests/data/codebook-4x2-64.csv"
LINK = (
    f"link.tx_antennas={TX} link.rx_antennas={RX} link.frames=30 link.modulation=16qam link.seed=5 "
    f"ofdm.used_subcarriers={USED} ofdm.symbols_per_frame={SYMBOLS} channel.snr_db=inf "
    f"precoder.type=linear precoder.codebook={BOOK}"
)
FREQUENCIES = np.r_[-USED // 2 : 0, 1 : USED // 2 + 1]
CHIRP = np.exp(1j * np.pi * np.arange(USED) ** 2 / USED)


class Peer:
    def __init__(self, wire, port):
        self.wire = wire
        for _ in range(200):
            try:
                self.socket = socket.create_connection(("127.0.0.1", port), timeout=20)
                break
            except ConnectionRefusedError:
                time.sleep(0.05)
        self.reader = self.socket.makefile("rb")
        self.send(hello={"protocol_version": 1, "role": wire.ROLE_RECEIVER})
        assert self.receive().HasField("hello")

    def send(self, **body):
        message = self.wire.Message(**body).SerializeToString()
        self.socket.sendall(len(message).to_bytes(4, "big") + message)

    def receive(self):
        return self.wire.Message.FromString(self.reader.read(int.from_bytes(self.reader.read(4), "big")))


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


def training(order):
    return CHIRP[:, None, None] * np.fft.fft(np.eye(order))


def as_bytes(bits):
    return np.packbits([int(bit) for bit in bits]).tobytes()


def report(sequence, index_bits):
    bits, crc = f"{sequence:016b}" + index_bits, 0xFFFF
    for bit in bits:
        crc = (crc << 1 & 0xFFFF) ^ (0x1021 if crc >> 15 != int(bit) else 0)
    return as_bytes(bits + f"{crc:016b}")


def test_a_receiver_written_from_the_protocol_page_closes_the_loop(start, port, tmp_path, monkeypatch):
    subprocess.run(["protoc", "--proto_path=proto", f"--python_out={tmp_path}", "fadeloop.proto"], check=True)
    monkeypatch.syspath_prepend(tmp_path)
    wire = importlib.import_module("fadeloop_pb2")
    to_channel, from_channel, feedback = port(), port(), port()
    start("fadeloop-channel", LINK, "--listen-tx", to_channel, "--listen-rx", from_channel)
    transmitter = start("fadeloop-tx", LINK, "--channel", to_channel, "--listen-feedback", feedback, "--json")
    channel, uplink = Peer(wire, from_channel), Peer(wire, feedback)
    book = np.loadtxt(BOOK, delimiter=",").view(complex).reshape(-1, TX, STREAMS)

    index_bits, expected = "", None
    while (message := channel.receive()).HasField("frame"):
        frame = message.frame
        assert (
            not frame.HasField("state") and frame.control[0].precoders == as_bytes(index_bits or "0")[: len(index_bits)]
        )
        symbols = np.frombuffer(frame.samples, "<c8").reshape(RX, FRAME)[:, :-GAP].reshape(RX, -1, N + PREFIX)
        grid = np.fft.fft(symbols[..., PREFIX:], norm="ortho")[..., FREQUENCIES].transpose(2, 0, 1)
        if frame.number:
            effective = grid[..., :STREAMS] @ np.linalg.inv(training(STREAMS))
            np.testing.assert_allclose(effective, expected, atol=1e-4)
            data = np.linalg.solve(effective, grid[..., STREAMS : STREAMS + SYMBOLS])
            np.testing.assert_allclose(data, payload(frame.number), atol=1e-3)
        response = grid[..., -TX:] @ np.linalg.inv(training(TX) / np.sqrt(TX))
        indices = np.linalg.svd(response[:, None] @ book, compute_uv=False)[..., -1].argmax(1)
        index_bits, expected = "".join(f"{i:06b}" for i in indices), response @ book[indices] / np.sqrt(STREAMS)
        end = frame.start + FRAME
        if not frame.last:
            uplink.send(report={"bits": report(frame.number, index_bits), "measured_at": end, "sent_at": end})
            uplink.send(progress={"time": end})

    uplink.socket.shutdown(socket.SHUT_RDWR)
    assert json.loads(transmitter.communicate(timeout=20)[0])["reports_delivered"] == 30
