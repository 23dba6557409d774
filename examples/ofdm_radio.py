"""A radio made of GNU Radio's own OFDM transmitter and receiver, for the cell of scenarios/cell.ini.

    ofdm_radio.py base|near|far [--sends ENDPOINT] [--hears ENDPOINT]

It sends packets that carry its name, and twice a second prints how many it has decoded from each other radio. The base
station sends in the middle of the band, and the terminals in its lower and upper halves.
"""

import argparse
import json
import math
import signal
import threading
from collections import Counter
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr, zeromq
from gnuradio import filter as filters

PACKET_BYTES = 96
GAP_SAMPLES = 400  # of silence after each packet
CENTRES = {"base": 0.0, "near": -0.25, "far": 0.25}  # in cycles a sample
PORTS = {"base": 2000, "near": 2100, "far": 2200}
HALF_BAND = filters.firdes.low_pass(1, 1, 0.235, 0.04)


class Tally(gr.sync_block):
    """Counts packets by their sender. The receiver has already dropped those that fail their CRC."""

    def __init__(self) -> None:
        super().__init__("tally", [(np.uint8, PACKET_BYTES)], None)
        self.counts: Counter[str] = Counter()

    def work(self, inputs: Any, _outputs: Any) -> int:
        self.counts.update(bytes(packet).split()[0].decode() for packet in inputs[0])
        return len(inputs[0])


def add_transmitter(graph: Any, name: str, endpoint: str, tags: bool) -> None:
    graph.connect(
        blocks.vector_source_b(list(name.ljust(PACKET_BYTES).encode()), repeat=True),
        blocks.stream_to_tagged_stream(1, 1, PACKET_BYTES, "length"),
        digital.ofdm_tx(packet_length_tag_key="length", bps_payload=2, scramble_bits=True),
        digital.burst_shaper_cc([], 0, GAP_SAMPLES, False, "length"),
        filters.interp_fir_filter_ccf(2, HALF_BAND),
        blocks.rotator_cc(2 * math.pi * CENTRES[name]),
        zeromq.rep_sink(gr.sizeof_gr_complex, 1, endpoint, 100, tags),
    )


def add_receivers(graph: Any, senders: list[str], endpoint: str) -> list[Tally]:
    source, tallies = zeromq.req_source(gr.sizeof_gr_complex, 1, endpoint), [Tally() for _ in senders]
    for sender, tally in zip(senders, tallies, strict=True):
        graph.connect(
            source,
            filters.freq_xlating_fir_filter_ccf(2, HALF_BAND, CENTRES[sender], 1),
            digital.ofdm_rx(packet_length_tag_key="length", bps_payload=2, scramble_bits=True),
            blocks.stream_to_vector(1, PACKET_BYTES),
            tally,
        )
    return tallies


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("name", choices=CENTRES)
    parser.add_argument("--sends", help="the endpoint to bind")
    parser.add_argument("--hears", help="the endpoint to connect to")
    parser.add_argument("--tags", action="store_true", help="send GNU Radio's tags too")
    options = parser.parse_args()
    name, port = options.name, PORTS[options.name]
    senders = ["near", "far"] if name == "base" else ["base"]

    gr.logging().set_default_level(gr.log_levels.warn)  # the receiver remarks on each damaged header
    graph, stop = gr.top_block(), threading.Event()
    add_transmitter(graph, name, options.sends or f"tcp://127.0.0.1:{port}", options.tags)
    tallies = add_receivers(graph, senders, options.hears or f"tcp://127.0.0.1:{port + 1}")
    graph.start()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    while not stop.wait(0.5):
        print(
            json.dumps({sender: tally.counts[sender] for sender, tally in zip(senders, tallies, strict=True)}),
            flush=True,
        )
    graph.stop()
    graph.wait()


if __name__ == "__main__":
    main()
