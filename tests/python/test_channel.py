"""Channel, and impulse responses from arrays."""

import subprocess

import numpy as np
import pytest
from helpers import counts, finish, options, start

import fadeloop

RANDOM = np.random.default_rng(1)
TWO_BY_TWO = {"link.tx_antennas": 2, "link.rx_antennas": 2}


def gaussian(*shape):
    return (RANDOM.standard_normal(shape) + 1j * RANDOM.standard_normal(shape)).astype(np.complex64) / 2


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"channel.clock_offset_ppm": 150},
        {"link.timeline": "1.03 ms: channel.snr_db=3, 2 ms: channel.doppler_hz=900"},
        {"channel.signal_power_db": "auto"},
    ],
    ids=str,
)
def test_it_is_the_programs_channel_however_the_samples_are_cut(more, tmp_path):
    settings = TWO_BY_TWO | {"channel.profile": "eva", "channel.fading": "doppler", "channel.cfo_hz": 500}
    settings |= more
    sent = gaussian(2, 100_001)
    sent.T.tofile(tmp_path / "in.cf32")
    with subprocess.Popen(
        ["cat", tmp_path / "in.cf32"], stdout=subprocess.PIPE
    ) as pipe:  # a file's power is read first
        files = "--in", "-", "--out", tmp_path / "out.cf32"
        finish(start("fadeloop-channel", "/dev/null", *options(settings), *files, stdin=pipe.stdout))
    expected = np.fromfile(tmp_path / "out.cf32", np.complex64).reshape(-1, 2).T
    assert np.array_equal(fadeloop.Channel(None, settings)(np.asfortranarray(sent, complex)), expected)
    channel = fadeloop.Channel(None, settings)
    assert np.array_equal(np.hstack([channel(part) for part in np.split(sent, [0, 1, 777], axis=1)]), expected)


def test_it_warns_as_the_program_does():
    with pytest.warns(fadeloop.ScenarioWarning) as caught:
        fadeloop.Channel(None, TWO_BY_TWO | {"feedback.loss": 0.5})(gaussian(2, 9000) / 10)
    text = " ".join(str(warning.message) for warning in caught)
    assert "feedback.loss" in text and "channel.fading = block" in text and "power of -20" in text


def test_shapes():
    one = fadeloop.Channel(None, {"link.tx_antennas": 1, "link.rx_antennas": 1, "channel.fading": "static"})
    assert one([1, 0, 0]).shape == (3,) and one([[1, 0]]).shape == (1, 2)
    with pytest.raises(ValueError, match=r"\(100, 2\).*link.tx_antennas = 2"):
        fadeloop.Channel(None, TWO_BY_TWO | {"channel.profile": "awgn"})(np.zeros((100, 2)))


def test_paths_have_their_response_on_the_link_and_on_samples(tmp_path):
    paths = fadeloop.Paths(gaussian(1, 2, 2, 3), [0, 130e-9, 412e-9], 1e-3)
    settings = TWO_BY_TWO | {"channel.paths": paths, "ofdm.used_subcarriers": 48}

    def response(hz):
        return np.einsum("rtp,kp->krt", paths.gains[0], np.exp(-2j * np.pi * np.outer(hz, paths.delays)))

    frames = fadeloop.frames(None, settings)
    assert np.allclose(next(frames).channel, response(frames.frequencies_hz), atol=0.01)

    channel = fadeloop.Channel(None, TWO_BY_TWO | {"channel.paths": paths, "channel.snr_db": 200})
    impulse = np.zeros((2, 256))
    impulse[1, 0] = 1
    hz = np.fft.fftfreq(256, 1 / channel.sample_rate_hz)
    measured, band = np.fft.fft(np.roll(channel(impulse), -channel.latency, axis=1)).T, abs(hz) < 0.4 * 20e6
    assert np.allclose(measured[band], response(hz)[band, :, 1], atol=0.01)

    paths.save(tmp_path / "paths.npz")
    settings |= {"link.frames": 20, "channel.snr_db": 8}
    expected = counts(fadeloop.run(None, settings))
    assert counts(fadeloop.run(None, settings, daemons=True)) == expected
    for given in (tmp_path / "paths.npz", np.load(tmp_path / "paths.npz")):
        assert counts(fadeloop.run(None, settings | {"channel.profile": "file", "channel.paths": given})) == expected


def test_wrong_paths_are_refused():
    with pytest.raises(ValueError, match="3 paths"):
        fadeloop.Paths(gaussian(1, 2, 2, 3), [0, 1e-7], 1)
    for gains, delays in (gaussian(1, 3, 2, 1), [0]), (np.full((1, 2, 2, 1), np.nan), [0]), (gaussian(0, 2, 2, 1), [0]):
        with pytest.raises(ValueError, match="paths"):
            fadeloop.Channel(None, TWO_BY_TWO | {"channel.paths": fadeloop.Paths(gains, delays, 1)})
    with pytest.raises(ValueError, match="channel.profile"):
        fadeloop.run(None, {"channel.profile": "eva", "channel.paths": fadeloop.Paths(gaussian(1, 2, 2, 1), [0], 1)})


@pytest.mark.parametrize("ray_tracer", [False, True])
def test_sionnas_layouts(ray_tracer):
    """The ray tracer has no batch, may give each antenna pair its own delays, and pads with negative ones."""
    a = gaussian(3, 2, 2, 1, 4, 5, 6)
    tau = RANDOM.uniform(0, 1e-6, (3, 2, 2, 1, 4, 5) if ray_tracer else (3, 2, 1, 5))
    tau[..., -1] = -1 if ray_tracer else tau[..., 0]
    if ray_tracer:
        paths, delays = fadeloop.Paths.from_sionna(a[2], tau[2], 500, rx=1), tau[2, 1, :, 0]
    else:
        paths, delays = fadeloop.Paths.from_sionna(a, tau, 500, batch=2, rx=1), tau[2, 1, 0]
    expected = (a[2, 1, :, 0] * ((delays >= 0) * np.exp(-2j * np.pi * 3e6 * delays))[..., None]).sum(axis=2)
    assert np.allclose(paths.gains @ np.exp(-2j * np.pi * 3e6 * paths.delays), np.moveaxis(expected, 2, 0), atol=1e-5)
    assert paths.step == 1 / 500
    with pytest.raises(ValueError, match="batch=0 to 2"):
        fadeloop.Paths.from_sionna(a, tau, 500, rx=0)
