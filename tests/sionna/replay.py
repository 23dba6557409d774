"""Replays paths that Sionna draws, and compares the frequency responses with Sionna's own. `make sionna` runs this.

Each case is measured twice: on samples, by sending impulses through Channel, and as the link's true channel. Sionna
computes the response 16 times as often as we are given the gains, so the interpolation in time is tested too.
"""

import sys
from typing import Any

import numpy as np
import torch
from sionna.phy import channel, config
from sionna.phy.channel import tr38901

import fadeloop

CARRIER_HZ, SPEED, SPREAD_S = 3.5e9, 10.0, 300e-9
RATE_HZ, SIZE, USED = 15.36e6, 1024, 624
FINE_SAMPLES, FINE_STEPS, COARSE = 128, 1024, 16
LIMIT_DB = -40


def array(columns: int) -> Any:
    return tr38901.AntennaArray(1, columns, "dual", "cross", "38.901", CARRIER_HZ)


def error_db(got: np.ndarray, expected: np.ndarray) -> float:
    return float(10 * np.log10(np.sum(abs(got - expected) ** 2) / np.sum(abs(expected) ** 2)))


def compare(model: Any) -> tuple[float, float]:
    a, tau = model(1, FINE_STEPS + 1, RATE_HZ / FINE_SAMPLES)
    paths = fadeloop.Paths.from_sionna(a[..., ::COARSE], tau, RATE_HZ / FINE_SAMPLES / COARSE)
    _, rx, tx, _ = paths.gains.shape
    settings: dict[str, Any] = {"link.tx_antennas": tx, "link.rx_antennas": rx, "ofdm.sample_rate_hz": RATE_HZ}
    settings |= {"channel.paths": paths, "channel.paths_end": "hold", "channel.snr_db": 200}
    settings["channel.gain_db"] = gain_db = -10 * np.log10(np.mean(np.sum(abs(paths.gains) ** 2, axis=3)))

    def sionnas(hz: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """[time, frequency, rx, tx], at the fine steps that are nearest to those samples."""
        steps = torch.tensor(np.rint(samples / FINE_SAMPLES).astype(int))
        response = channel.cir_to_ofdm_channel(torch.tensor(hz, dtype=torch.float32), a[..., steps], tau)
        return np.transpose(response.numpy()[0, 0, :, 0], (2, 3, 0, 1)) * 10 ** (gain_db / 20)

    hz = np.fft.fftfreq(SIZE, 1 / RATE_HZ)
    band, starts = abs(hz) <= 0.4 * RATE_HZ, np.arange(0, FINE_STEPS * FINE_SAMPLES, SIZE)
    measured = np.empty((len(starts), SIZE, rx, tx), complex)
    for antenna in range(tx):
        replay = fadeloop.Channel(None, settings)
        impulses = np.zeros((tx, len(starts) * SIZE))
        impulses[antenna, starts] = 1
        heard = np.roll(replay(impulses).reshape(rx, -1, SIZE), -replay.latency, axis=2)
        measured[..., antenna] = np.fft.fft(heard).transpose(1, 2, 0)

    link = {"ofdm.fft_size": SIZE, "ofdm.used_subcarriers": USED, "ofdm.cp_length": 128, "ofdm.symbols_per_frame": 1}
    frames = fadeloop.frames(None, settings | link | {"link.streams": 1, "link.frames": 12})
    exported = list(frames)
    middles = np.array([frame.time_ms * 1e-3 * RATE_HZ + 2 * 128 + 1.5 * SIZE for frame in exported])
    return (
        error_db(measured[:, band], sionnas(hz[band], starts)),
        error_db(np.array([frame.channel for frame in exported]), sionnas(frames.frequencies_hz, middles)),
    )


def main() -> None:
    config.seed = 1
    models = {
        f"TDL-{name}, 2x2": tr38901.TDL(name, SPREAD_S, CARRIER_HZ, min_speed=SPEED, num_rx_ant=2, num_tx_ant=2)
        for name in "ACD"
    } | {
        f"CDL-{name}, 4x2": tr38901.CDL(name, SPREAD_S, CARRIER_HZ, array(1), array(2), "downlink", min_speed=SPEED)
        for name in "BD"
    }
    failed = 0
    for name, model in models.items():
        on_samples, on_link = compare(model)
        failed += not max(on_samples, on_link) < LIMIT_DB
        print(f"{name}: {on_samples:.1f} dB on samples, {on_link:.1f} dB on the link")
    print(f"{len(models) - failed} passed, {failed} failed")
    sys.exit(failed > 0)


if __name__ == "__main__":
    main()
