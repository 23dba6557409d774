"""A receiver for a fadeloop link, from fadeloop.proto and docs/reference/protocol.md alone.

Put your own algorithm in `choose`.
It takes one user's linearly precoded OFDM, and assumes no carrier, clock or timing offset.
docs/reference/testbed.md shows how to run it.
"""

import argparse
import os
import socket
import time
from collections.abc import Iterator
from typing import Any

import fadeloop_pb2 as wire
import numpy as np


def choose(response: np.ndarray, book: np.ndarray) -> int:
    """The index of the codeword (tx by streams) for a channel (rx by tx): here, that with the best weakest stream."""
    return int(np.linalg.svd(response @ book, compute_uv=False)[:, -1].argmax())


class Peer:
    """A connection to a daemon, past the handshake."""

    def __init__(self, address: str, patience: float = 20) -> None:
        host, _, port = address.rpartition(":")
        deadline = time.monotonic() + patience
        while True:
            try:
                self.socket = socket.create_connection((host or "127.0.0.1", int(port)))
                break
            except ConnectionRefusedError:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.05)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.reader = self.socket.makefile("rb")
        self.send(hello={"protocol_version": 1, "role": wire.ROLE_RECEIVER, "token": os.getenv("FADELOOP_TOKEN")})
        answer = self.receive()
        if not answer.HasField("hello"):
            raise ConnectionError(f"{address} refused: {answer.refusal.reason}")
        self.time = answer.hello.time
        self.settings = {setting.name: setting.value for setting in answer.hello.settings}

    def send(self, **body: Any) -> None:
        message = wire.Message(**body).SerializeToString()
        self.socket.sendall(len(message).to_bytes(4, "big") + message)

    def receive(self) -> Any:
        return wire.Message.FromString(self.reader.read(int.from_bytes(self.reader.read(4), "big")))

    def close(self) -> None:
        self.send(end={})
        self.socket.shutdown(socket.SHUT_WR)
        self.reader.read()


def seal(sequence: int, payload: str) -> bytes:
    """A report, from its payload as a string of 0 and 1."""
    bits, crc = f"{sequence & 0xFFFF:016b}{payload}", 0xFFFF
    for bit in bits:
        crc = (crc << 1 & 0xFFFF) ^ (0x1021 if crc >> 15 != int(bit) else 0)
    return np.packbits([int(bit) for bit in f"{bits}{crc:016b}"]).tobytes()


def estimate(received: np.ndarray) -> np.ndarray:
    """The channel that training symbols met. Both are subcarriers by rx by symbols."""
    used, _, order = received.shape
    chirp = np.exp(1j * np.pi * np.arange(used) ** 2 / used)
    return received @ np.linalg.inv(chirp[:, None, None] * np.fft.fft(np.eye(order)))


def receive(channel: Peer, uplink: Peer, codebook: str) -> Iterator[tuple[Any, np.ndarray, np.ndarray, np.ndarray]]:
    """Closes the loop. Yields each frame, its equalised data, and the channels that its pilots and sounding met."""
    link = uplink.settings
    tx, rx, streams = (int(link[f"link.{key}"]) for key in ("tx_antennas", "rx_antennas", "streams"))
    fft, used, prefix = (int(link[f"ofdm.{key}"]) for key in ("fft_size", "used_subcarriers", "cp_length"))
    symbols = streams + int(link["ofdm.symbols_per_frame"]) + 1 + tx
    frequencies = np.arange(used) - used // 2
    frequencies += (frequencies >= 0) & (used % 2 == 0 and used < fft)
    groups = used if link["precoder.groups"] == "none" else int(link["precoder.groups"])
    edges = np.arange(groups + 1) * used // groups
    book = np.loadtxt(codebook, delimiter=",").view(complex).reshape(-1, tx, streams)
    width = (len(book) - 1).bit_length()

    uplink.send(progress={"time": channel.time})
    while (message := channel.receive()).HasField("frame"):
        frame = message.frame
        samples = np.frombuffer(frame.samples, "<c8").reshape(rx, -1)
        bodies = samples[:, : symbols * (prefix + fft)].reshape(rx, symbols, -1)[..., prefix:]
        grid = np.fft.fft(bodies, norm="ortho")[..., frequencies].transpose(2, 0, 1)
        effective, response = estimate(grid[..., :streams]), estimate(grid[..., -tx:]) * np.sqrt(tx)
        if not frame.last:
            end = frame.start + samples.shape[1]
            payload = "".join(f"{choose(response[k], book):0{width}b}" for k in edges[:-1] + np.diff(edges) // 2)
            uplink.send(report={"bits": seal(frame.number, payload), "measured_at": end, "sent_at": end})
            uplink.send(progress={"time": end})
        yield frame, np.linalg.pinv(effective) @ grid[..., streams : -tx - 1], effective, response


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("codebook", help="the file that the transmitter has as precoder.codebook")
    parser.add_argument("--channel", default="127.0.0.1:7402")
    parser.add_argument("--feedback", default="127.0.0.1:7403")
    arguments = parser.parse_args()
    channel, uplink = Peer(arguments.channel), Peer(arguments.feedback)
    weakest = [
        np.mean(np.linalg.svd(effective, compute_uv=False)[:, -1] ** 2)
        for frame, _, effective, _ in receive(channel, uplink, arguments.codebook)
        if frame.number > 0
    ]
    channel.close()
    uplink.close()
    print(f"{len(weakest)} frames; the weakest stream's mean gain is {10 * np.log10(np.mean(weakest)):.2f} dB")


if __name__ == "__main__":
    main()
