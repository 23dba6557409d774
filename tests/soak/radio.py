"""A radio in lock step for the soak. It sends a constant on each antenna, and keeps LEAD blocks ahead of what it hears.

radio.py SENDS HEARS    each a comma-separated list of endpoints
"""

import struct
import sys

import zmq

BLOCK = struct.pack("<ff", 1, 0) * 1000
LEAD = 3


def main(sends: str, hears: str) -> None:
    context = zmq.Context()
    senders = [context.socket(zmq.REP) for _ in sends.split(",")]
    listeners = [context.socket(zmq.REQ) for _ in hears.split(",")]
    for sender, endpoint in zip(senders, sends.split(","), strict=True):
        sender.bind(endpoint)
    for listener, endpoint in zip(listeners, hears.split(","), strict=True):
        listener.connect(endpoint)
    owed = [-LEAD * len(BLOCK)] * len(listeners)
    while True:
        for sender in senders:
            sender.recv_multipart()
            sender.send(BLOCK)
        for antenna, listener in enumerate(listeners):
            owed[antenna] += len(BLOCK)
            while owed[antenna] > 0:
                listener.send(b"\xff")
                owed[antenna] -= len(listener.recv())


if __name__ == "__main__":
    main(*sys.argv[1:])
