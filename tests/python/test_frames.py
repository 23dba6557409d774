"""frames, channels and --export."""

import json
import os
import signal
import time

import numpy as np
import pytest
from helpers import ROOT, Lookup, command, counts, daemons, finish, options, start

import fadeloop

SHORT = {"link.frames": 50}
EVA = {"channel.profile": "eva", "ofdm.sample_rate_hz": 3.84e6, "channel.doppler_hz": 20}
pytestmark = pytest.mark.filterwarnings("ignore::fadeloop.ScenarioWarning")


def error_db(got, expected):
    return 10 * np.log10(np.sum(abs(got - expected) ** 2) / np.sum(abs(expected) ** 2) + 1e-30)


def stacked(frames, name):
    return np.array([getattr(frame, name) for frame in frames])


@pytest.mark.parametrize("settings", [{}, {"link.users": 2}, {"channel.phase_noise_hz": 100}], ids=str)
def test_the_frames_add_up_to_the_result(settings):
    settings = SHORT | {"channel.snr_db": 10} | settings
    source = fadeloop.frames("demo", settings)
    frames, result = list(source), fadeloop.run("demo", settings)
    assert counts(source.result()) == counts(result)
    for name in ("bits", "bit_errors", "packets", "packet_errors"):
        assert stacked(frames, name).sum() == result[name] > 0
    assert stacked(frames, "age_ms").mean() == pytest.approx(result["mean_feedback_age_ms"])
    if "link.users" in settings:
        first, second = (abs(frame.precoders).sum(axis=(1, 2)) > 0 for frame in frames[-2:])
        assert first.tolist() == [True] * 26 + [False] * 26 == (~second).tolist()


@pytest.mark.parametrize("channel", [{}, EVA, {"channel.timing_offset_samples": 7.5}], ids=str)
def test_the_exported_channel_is_what_the_recorded_samples_met(channel, tmp_path):
    settings = {"link.frames": 12, "channel.snr_db": 150, "channel.cfo": 0, "ofdm.cp_length": 48} | channel
    with daemons(settings, tx=["--record", tmp_path / "tx"], rx=["--record", tmp_path / "rx"]) as (started, _):
        for process in started:
            finish(process)
    command("run", "demo", *options(settings), "--export", tmp_path / "frames.npz")
    exported = np.load(tmp_path / "frames.npz")
    sent, heard = (
        np.fromfile(tmp_path / f"{end}.sigmf-data", np.complex64).reshape(13, -1, antennas)[exported["number"]]
        for end, antennas in (("tx", 4), ("rx", 2))
    )
    bins = np.r_[-26:0, 1:27]
    origin = fadeloop.Channel("demo", settings).latency + settings.get("channel.timing_offset_samples", 0)
    body, window = (2 + 7) * (48 + 64) + 48, int(origin) - 14  # two pilots, and the middle one of 14 data symbols
    x = np.fft.fft(sent[:, body : body + 64], axis=1, norm="ortho")[:, bins, :, None]
    y = np.fft.fft(heard[:, body + window : body + window + 64], axis=1, norm="ortho")[:, bins, :, None]
    y *= np.exp(2j * np.pi * bins * (origin - window) / 64)[:, None, None]
    assert error_db(exported["channel"] @ x, y) < -50
    symbols = np.linalg.pinv(exported["precoders"]) @ x
    assert np.allclose([abs(symbols.real), abs(symbols.imag)], np.sqrt(0.5), atol=1e-4)


@pytest.mark.parametrize(
    "settings", [{}, EVA, {"channel.timing_offset_samples": 11.3, "channel.clock_offset_ppm": 20}], ids=str
)
def test_the_estimate_can_be_compared_with_the_channel(settings):
    for csi, snr_db, low, high in ("perfect", 20, -999, -100), ("estimated", 20, -36, -20), ("estimated", 30, -46, -28):
        frames = list(fadeloop.frames("demo", SHORT | settings | {"receiver.csi": csi, "channel.snr_db": snr_db}))[20:]
        assert low < error_db(stacked(frames, "estimate"), stacked(frames, "channel")) < high


def test_the_precoders_come_from_the_report_and_that_from_a_sounding():
    settings, scheme = SHORT | {"feedback.loss": 0.3, "feedback.rate_bps": 1e7}, Lookup(None)
    frames = list(fadeloop.frames("demo", settings, scheme=Lookup))
    by_end = {round(after.time_ms, 6): frame for frame, after in zip(frames, frames[1:], strict=False)}
    assert len(frames[0].report) == 0
    for frame in frames[15:]:
        assert np.allclose(frame.precoders, scheme.decode(frame.report) / np.sqrt(2), atol=1e-6)
        sounded = by_end[round(frame.time_ms - frame.age_ms, 6)]
        assert np.array_equal(frame.report, scheme.encode(sounded.sounding, sounded.noise))
    assert len(list(fadeloop.frames("demo", SHORT))[-1].report) == 13 * 6


@pytest.mark.parametrize("settings", [{}, EVA, {"channel.fading": "block"}], ids=str)
def test_channels_alone_are_the_frames(settings):
    settings = {"link.frames": 70, "link.users": 2} | settings
    frames = [frame for frame in fadeloop.frames("demo", settings) if frame.user == 1]
    alone = fadeloop.channels("demo", settings, user=1)
    assert alone.shape == (70, 52, 2, 4)
    assert error_db(alone[stacked(frames, "number") - 1], stacked(frames, "channel")) < -100


def test_a_training_set_has_a_mean_gain_of_one():
    drawn = fadeloop.channels(None, {"channel.profile": "tgn-b"}, count=4000)
    assert np.mean(abs(drawn) ** 2) == pytest.approx(1, abs=0.05)
    with pytest.raises(ValueError, match="no user 1"):
        fadeloop.channels("demo", count=1, user=1)


def test_the_export_holds_the_frames(tmp_path):
    settings = SHORT | {"link.users": 2, "link.adapt": "rank", "link.code": "conv"}
    command("run", "demo", *options(settings), "--export", tmp_path / "x.npz")
    assert os.listdir(tmp_path) == ["x.npz"]
    exported, source = np.load(tmp_path / "x.npz"), fadeloop.frames("demo", settings)
    frames = list(source)
    for name in set(fadeloop.Frame.__dataclass_fields__) - {"report"}:
        assert np.array_equal(exported[name], stacked(frames, name)), name
    for frame, report, bits in zip(frames, exported["report"], exported["report_bits"], strict=True):
        assert np.array_equal(report[:bits], frame.report) and not report[bits:].any()
    assert np.array_equal(exported["frequencies_hz"], source.frequencies_hz)
    assert json.loads(exported["settings"].item())["link.users"] == "2"


def test_an_export_still_holds_all_that_the_saved_one_does(tmp_path):
    saved = np.load(ROOT / "tests/formats/1/export.npz")
    command("run", ROOT / "tests/formats/1/scenario.ini", "--set=link.frames=3", "--export", tmp_path / "x.npz")
    now = np.load(tmp_path / "x.npz")
    assert saved["version"] == now["version"] == 1
    for name in set(saved) - {"settings"}:
        assert (now[name].dtype, now[name].shape[1:]) == (saved[name].dtype, saved[name].shape[1:]), name
    assert error_db(now["channel"][-1], saved["channel"][-1]) < -80


def test_the_memory_does_not_grow_with_the_export(tmp_path):
    def peak_kib(frames):
        arguments = "run", "/dev/null", "--set=link.tx_antennas=4", f"--set=link.frames={frames}", "--export"
        log = finish(start("/usr/bin/time", "-f%M", fadeloop._programs.PREFIX / "bin/fadeloop", *arguments, path))[1]
        return int(log.split()[-1])

    path = tmp_path / "x.npz"
    assert peak_kib(4000) < peak_kib(100) + 1024


def test_an_interrupted_export_keeps_its_frames(tmp_path):
    process = start("fadeloop", "run", "demo", "--json", "--set=link.frames=unlimited", "--export", tmp_path / "x.npz")
    for _ in range(3000):
        if os.listdir(tmp_path):
            break
        time.sleep(0.01)
    time.sleep(0.2)
    process.send_signal(signal.SIGTERM)
    assert json.loads(finish(process)[0])["frames"] == len(np.load(tmp_path / "x.npz")["channel"]) > 0


def test_an_export_that_cannot_work_is_refused_and_harms_nothing(tmp_path):
    (old := tmp_path / "x.npz").write_text("old")
    for arguments, message in (
        (["--export", tmp_path / "x.csv"], ".npz"),
        (["--export", tmp_path / "none/x.npz"], "cannot write"),
        (["--export", old, "--set=link.frames=1e12"], "has room for only"),
        (["--export", old, "--set=link.clock=wall"], "one process"),
    ):
        assert message in command("run", "demo", *arguments, status=2)[1]
    limited = f"ulimit -f 100; exec {fadeloop._programs.PREFIX}/bin/fadeloop run demo --export {old}"
    assert "cannot write" in finish(start("sh", "-c", limited), 1)[1]
    assert os.listdir(tmp_path) == ["x.npz"] and old.read_text() == "old"
