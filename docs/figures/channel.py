"""Draws the channel page's figure from fadeloop-channel's output. Takes the program and the picture's path."""

import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from scipy import fft, special, stats

PERIOD = 100  # samples in a Doppler period
FLAT = "ofdm.sample_rate_hz=1e4 channel.taps=1 channel.fading=doppler channel.doppler_hz=100"


def channel(settings: str, samples: np.ndarray) -> np.ndarray:
    options = [f"--set={s}" for s in f"channel.snr_db=inf {settings}".split()]
    command = [sys.argv[1], "/dev/null", "--quiet", "--in=-", "--out=-", *options]
    return np.frombuffer(subprocess.check_output(command, input=samples.astype("<c8").tobytes()), "<c8")


def compare(axes: Axes, x: np.ndarray, measured: np.ndarray, theory: np.ndarray, label: str, every: int = 1) -> None:
    (line,) = axes.plot(x, theory, linewidth=1)
    axes.plot(x[::every], measured[::every], "o", markersize=3.5, color=line.get_color(), label=label)


def autocorrelation(gains: np.ndarray, lags: int) -> np.ndarray:
    return fft.ifft(abs(fft.fft(gains)) ** 2)[:lags].real / len(gains)


def draw_fading(distribution: Axes, correlation: Axes, crossings: Axes) -> None:
    ones = np.ones(4_000_000)
    jakes, bell = channel(FLAT, ones), channel(f"{FLAT} channel.doppler_spectrum=bell", ones)
    db = np.arange(-30, 7, 1.0)
    levels = 10 ** (db / 10)
    for label, k, gains in (
        ("Rayleigh", 0, jakes),
        ("Rice, K = 6 dB", 10**0.6, channel(f"{FLAT} channel.k_factor_db=6", ones)),
    ):
        measured = np.searchsorted(np.sort(abs(gains) ** 2), levels) / len(gains)
        compare(distribution, db, measured, stats.rice.cdf(np.sqrt(2 * (1 + k) * levels), np.sqrt(2 * k)), label, 2)
    distribution.set(title="Envelope", xlabel="Power (dB)", ylabel="Share of time below", yscale="log")

    lags, f = np.arange(4 * PERIOD) / PERIOD, np.linspace(-5, 5, 2001)
    compare(correlation, lags, autocorrelation(jakes, len(lags)), special.j0(2 * np.pi * lags), "Jakes", 8)
    spectrum = 1 / (1 + 9 * f**2)
    theory = np.cos(2 * np.pi * np.outer(lags, f)) @ spectrum / spectrum.sum()
    compare(correlation, lags, autocorrelation(bell, len(lags)), theory, "Bell", 8)
    correlation.set(title="Autocorrelation in one run", xlabel="Lag (Doppler periods)")

    power = abs(jakes) ** 2
    measured = np.array([np.mean((power[:-1] < level) & (power[1:] >= level)) * PERIOD for level in levels[10:]])
    compare(crossings, db[10:], measured, (np.sqrt(2 * np.pi * levels) * np.exp(-levels))[10:], "Jakes")
    crossings.set(title="Level crossings", xlabel="Level (dB)", ylabel="Crossings a Doppler period", yscale="log")


def draw_noise(axes: Axes) -> None:
    parts = np.sort(abs(channel("channel.snr_db=-3.0103", np.zeros(20_000_000)).view(np.float32)))
    levels = np.linspace(0, 5, 51)
    compare(axes, levels, 1 - np.searchsorted(parts, levels) / len(parts), 2 * stats.norm.sf(levels), "I and Q", 2)
    axes.set(title="Noise", xlabel="Standard deviations", ylabel="Share beyond", yscale="log")


def draw_delays(gain: Axes, delay: Axes) -> None:
    f = np.linspace(0, 0.5, 201)
    for fraction in 0.1, 0.3, 0.5, 0.8:
        taps = channel(f"channel.profile=awgn channel.timing_offset_samples={fraction}", np.eye(1, 32)[0])
        response = np.exp(-2j * np.pi * np.outer(f, np.arange(32) - 11)) @ taps
        gain.plot(f, 20 * np.log10(abs(response)), linewidth=1, label=f"{fraction} samples")
        measured = -np.unwrap(np.angle(response))[1:] / (2 * np.pi * f[1:])
        compare(delay, f[1:], measured, np.full(200, fraction), f"{fraction} samples", 7)
    gain.set(title="Fractional delay: gain", xlabel="Frequency / sample rate", ylabel="dB", ylim=(-0.1, 0.1))
    delay.set(title="Fractional delay: phase delay", xlabel="Frequency / sample rate", ylabel="Samples")


def main() -> None:
    figure, grid = plt.subplots(2, 3, figsize=(12, 7), layout="constrained")
    figure.suptitle("Measured on the channel's output (dots) against theory (lines)")
    draw_fading(*grid[0])
    draw_noise(grid[1, 0])
    draw_delays(*grid[1, 1:])
    for axes in grid.flat:
        axes.grid(alpha=0.3)
        if axes is not grid[1, 2]:
            axes.legend(fontsize=8)
    figure.savefig(sys.argv[2], dpi=90, metadata={"Software": None})


if __name__ == "__main__":
    main()
