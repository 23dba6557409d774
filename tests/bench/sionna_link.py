"""Two links in Sionna, by its frequency-domain shortcut, timed in turn with fadeloop's. Prints the table.

    sionna_link.py BUILD ROUNDS LENGTH eager|compile

fadeloop is charged for its start-up. Sionna is not charged for imports, compilation or warm-up, and runs at its best
batch, compiled or not.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import torch
from links import LARGE_FRAMES, megabits_a_second
from running import Bench, Round
from sionna.phy import SPEED_OF_LIGHT, channel, config, mapping, mimo, ofdm
from sionna.phy.channel import tr38901
from tables import best_setting, comparison

STREAMS, BITS_A_SYMBOL, SYMBOLS, SPREAD_S = 2, 4, 14, 300e-9
WORST_ERROR_RATE = 0.2

# What turns daemons.ini into the link of small_link().
SMALL = (
    "ofdm.sample_rate_hz=7.68e6 ofdm.fft_size=256 ofdm.used_subcarriers=192 ofdm.cp_length=48 channel.profile=tdl-c "
    "channel.delay_spread_ns=300 channel.doppler_hz=100 channel.cfo_hz=0 precoder.type=none precoder.groups=none "
    "receiver.csi=perfect receiver.detector=mmse"
)


class Link:
    """Two streams of 16-QAM with perfect CSI and an LMMSE equaliser. Only the used subcarriers are computed."""

    def __init__(self, model: Any, used: int, spacing_hz: float, snr_db: float, subbands: int = 0) -> None:
        self.model, self.subbands = model, subbands
        self.bits = STREAMS * BITS_A_SYMBOL * used * SYMBOLS
        self.grid = ofdm.ResourceGrid(SYMBOLS, used, spacing_hz, num_streams_per_tx=STREAMS)
        self.frequencies = channel.subcarrier_frequencies(used, spacing_hz)
        # Sionna gives each stream an energy of 1, and fadeloop gives that to their sum.
        self.noise = torch.tensor(STREAMS * 10 ** (-snr_db / 10))
        self.source, self.mapper = mapping.BinarySource(), mapping.Mapper("qam", BITS_A_SYMBOL)
        self.grid_mapper, self.multiply = ofdm.ResourceGridMapper(self.grid), channel.ApplyOFDMChannel()
        streams = mimo.StreamManagement(np.ones((1, 1), int), STREAMS)
        self.equaliser = ofdm.LMMSEEqualizer(self.grid, streams, whiten_interference=False)
        self.demapper = mapping.Demapper("maxlog", "qam", BITS_A_SYMBOL, hard_out=True)

    def precoded(self, response: Any) -> Any:
        """H W, where W holds the right singular vectors of H at each subband's centre in the first symbol.

        Sionna has no Type II reports, and this is less work. H is [batch, 1, rx, 1, tx, symbol, subcarrier].
        """
        h = response[:, 0, :, 0].unflatten(-1, (self.subbands, -1))
        centres = h[:, :, :, 0, :, h.shape[-1] // 2].permute(0, 3, 1, 2)
        precoders = torch.linalg.svd(centres, full_matrices=False).Vh.conj()
        return torch.einsum("brtsgk,bglt->brlsgk", h, precoders).flatten(-2)[:, None, :, None]

    def __call__(self, batch: int) -> Any:
        """Sends a batch of frames, and returns their bit error rate."""
        bits = self.source([batch, 1, STREAMS, self.bits // STREAMS])
        gains, delays = self.model(batch, SYMBOLS, 1 / self.grid.ofdm_symbol_duration)
        response = channel.cir_to_ofdm_channel(self.frequencies, gains, delays)
        if self.subbands:
            response = self.precoded(response)
        received = self.multiply(self.grid_mapper(self.mapper(bits)), response, self.noise)
        estimates, variances = self.equaliser(received, response, torch.zeros(()), self.noise)
        return (self.demapper(estimates, variances) != bits).float().mean()


def small_link() -> Link:
    carrier_hz = 3.5e9
    speed = 100 * SPEED_OF_LIGHT / carrier_hz
    return Link(tr38901.TDL("C", SPREAD_S, carrier_hz, min_speed=speed, num_rx_ant=2, num_tx_ant=2), 192, 30e3, 20)


def large_link() -> Link:
    """The link of large.ini."""
    carrier_hz = 4e9
    terminal = tr38901.AntennaArray(1, 1, "dual", "VH", "omni", carrier_hz)
    base = tr38901.AntennaArray(2, 8, "dual", "cross", "38.901", carrier_hz)
    model = tr38901.CDL("C", SPREAD_S, carrier_hz, terminal, base, "downlink", min_speed=3 / 3.6)
    return Link(model, 624, 15e3, 10, subbands=13)


def race(bench: Bench, ours: Callable[[], float], link: Link, batches: list[int]) -> list[Round]:
    """Tries each batch, compiles at the best, and then times all sides in turn."""

    def rate(step: Callable[[int], Any], batch: int) -> float:
        step(batch)
        start, calls = time.process_time(), 0
        while calls == 0 or time.process_time() - start < bench.length:
            step(batch)
            calls += 1
        return calls * batch * link.bits / (time.process_time() - start) / 1e6

    if (error_rate := float(link(1))) > WORST_ERROR_RATE:
        sys.exit(f"Sionna's link has a bit error rate of {error_rate:.2f}, so it is not doing the work")
    steps: dict[str, tuple[Callable[[int], Any], int]] = {str(batch): (link, batch) for batch in batches}
    if not bench.eager:
        best = max(batches, key=lambda batch: rate(link, batch))
        torch.compiler.reset()
        compiled = torch.compile(link, dynamic=False)
        try:
            compiled(best)
        except RuntimeError as error:
            sys.exit(f"torch.compile failed, and EAGER=1 goes without it: {error}")
        steps[f"{best} compiled"] = compiled, best
    return bench.repeat(lambda _: {"ours": ours()} | {f"sionna {name}": rate(*step) for name, step in steps.items()})


def main(build: str, rounds: str, length: str, mode: str) -> None:
    bench = Bench(Path(build), int(rounds), float(length), eager=mode == "eager")
    torch.set_num_threads(1)
    torch.set_num_interop_threads(1)
    config.seed = 1
    works = {
        "32x2 on CDL-C": (lambda: bench.link("large.ini", LARGE_FRAMES), large_link(), [1, 2, 4]),
        "2x2 on TDL-C": (lambda: bench.link("daemons.ini", 3000, SMALL), small_link(), [1, 4, 16]),
    }
    merged: list[Round] = [{} for _ in range(bench.rounds)]
    rows, notes = [], []
    for title, (ours, link, batches) in works.items():
        with torch.no_grad():
            timed = race(bench, lambda: megabits_a_second(ours()), link, batches)  # noqa: B023
        best, tried = best_setting(timed, "sionna")
        for each, measured in zip(merged, timed, strict=True):
            each |= {title: measured["ours"], f"peer {title}": measured[best]}
        rows.append((title, "Mbit/s", title, f"peer {title}", "Sionna"))
        notes.append(f"- {title}: {tried}.")
    print(comparison(merged, rows), "", "Sionna's Mbit/s at each number of frames in a batch:", "", *notes, sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
