"""A user's scheme, in one process and through the daemons."""

import json
import os
import traceback
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from helpers import BOOK_FILE, FOUR_BY_TWO, Floats, Lookup, command, counts, daemons, finish, options

import fadeloop

HELPERS = Path(__file__).with_name("helpers.py")
FAULTS = {"feedback.loss": 0.2, "feedback.bit_error_rate": 3e-4, "feedback.rate_bps": 2e6, "feedback.delay_ms": 0.2}
SHORT = {"link.frames": 60}
BOTH_WAYS = pytest.mark.parametrize("through", [False, True], ids=["one process", "daemons"])


def test_a_lookup_matches_the_built_in_codebook():
    link = FOUR_BY_TWO | FAULTS | {"link.frames": 400, "channel.fading": "doppler", "channel.snr_db": 10}
    built_in = {"precoder.type": "linear", "precoder.codebook": BOOK_FILE, "precoder.criterion": "frobenius"}
    theirs, ours = fadeloop.run(None, link | built_in), fadeloop.run(None, link, scheme=Lookup)
    assert theirs["reports_lost"] > 10 and theirs["reports_damaged"] > 5 and theirs["bit_errors"] > 1000
    for field in ("feedback_bits", "reports_lost", "reports_damaged", "reports_delivered", "mean_feedback_age_ms"):
        assert ours[field] == theirs[field]
    # Until the first report the built-in kind has codeword 0, of which a user's scheme knows nothing.
    expected, got = (
        sum(frame.bit_errors for frame in frames if len(frame.report))
        for frames in (fadeloop.frames(None, link | built_in), fadeloop.frames(None, link, scheme=Lookup))
    )
    assert got == pytest.approx(expected, rel=1e-3)  # rounding may tip a tie
    assert counts(fadeloop.run(None, link, scheme=Lookup, daemons=True)) == counts(ours)


@pytest.mark.parametrize(
    "settings",
    [
        {"feedback.loss": 0.2, "feedback.jitter_ms": 0.3},
        {"link.code": "ldpc", "channel.snr_db": 6},
        {"link.adapt": "rank", "link.code": "conv"},
        {"link.users": 2},
        {"link.users": 2, "link.multiuser": "block-diagonal", "link.streams": 1, "link.rx_antennas": 1},
        {"link.tx_antennas": 16},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore::fadeloop.ScenarioWarning")
def test_it_steers_every_kind_of_link_and_tcp_changes_nothing(settings):
    link = SHORT | {"feedback.rate_bps": 1e9, "channel.snr_db": 12} | settings
    steered = fadeloop.run("demo", link, scheme=Floats)
    blind = fadeloop.run("demo", link | {"feedback.loss": 1}, scheme=Floats)
    assert steered["evm_db"] < blind["evm_db"] - 2 or steered["goodput_bps"] > 1.5 * blind["goodput_bps"] > 0
    assert counts(fadeloop.run("demo", link, scheme=Floats, daemons=True)) == counts(steered)


def test_the_flag_on_run_and_on_daemons_started_by_hand():
    settings, flag = SHORT | FAULTS, ["--scheme", f"{HELPERS}:Lookup"]
    expected = counts(fadeloop.run("demo", settings, scheme=Lookup))
    by_module = ["--in-process", "--scheme", "helpers:Lookup"]
    for more in (flag, by_module):
        output = command("run", "demo", "--json", *options(settings), *more, cwd=HELPERS.parent)[0]
        assert counts(json.loads(output)) == expected
    with daemons(settings, both=flag) as (started, _):
        assert counts(json.loads(finish(started[2])[0])) == expected


def test_ends_with_different_schemes_refuse_each_other():
    with daemons(SHORT, tx=["--scheme", f"{HELPERS}:Lookup"], rx=["--scheme", f"{HELPERS}:Floats"]) as (started, _):
        assert "scheme" in started[2].communicate(timeout=120)[1] and started[2].returncode


def test_code_is_loaded_only_by_the_flag(tmp_path):
    mark, code = tmp_path / "loaded", tmp_path / "code.py"
    code.write_text(f"open({str(mark)!r}, 'w')\nprint('hello')\n")
    for line in (
        f"scheme = {code}:Mine",
        f"type = linear\ncodebook = {code}:Mine",
        f"type = linear\ncodebook = {code}",
    ):
        (tmp_path / "s.ini").write_text(f"[precoder]\n{line}\n")
        command("run", tmp_path / "s.ini", status=2)
    assert not mark.exists()
    output, log = command("run", "demo", "--in-process", "--scheme", f"{code}:Mine", status=2)
    assert mark.exists() and output == "" and "has no class Mine" in log
    assert "FILE.py:CLASS" in command("run", "demo", "--scheme", code, status=2)[1]


class Diary(Floats):
    """Sends random bits of random lengths, or nothing, and writes down all that it is given."""

    shared = "untouched"

    def __init__(self, link, folder):
        super().__init__(link)
        self.link, self.random = link, np.random.default_rng(link.user)
        self.path = folder / f"{'tx' if link.at_transmitter else 'rx'}{link.user}"
        self.path.touch(exist_ok=False)

    def note(self, *entry):
        with open(self.path, "a") as file:
            print(json.dumps(entry), file=file)

    def encode(self, channel, noise):
        Diary.shared = "written by the receiver"
        if self.random.random() < 0.2:
            return None
        bits = self.random.integers(0, 2, self.random.integers(30, 90))
        self.note("encode", bits.tolist(), self.link.sounded_ms)
        return bits

    def acknowledge(self, number, arrived):
        self.note("acknowledge", number, arrived)

    def decode(self, bits):
        self.note("decode", bits.tolist(), self.link.sounded_ms, Diary.shared)
        return np.broadcast_to(np.eye(*self.shape[1:]), self.shape)


@BOTH_WAYS
def test_only_bits_pass_and_each_is_counted(through, tmp_path, monkeypatch):
    monkeypatch.setattr(Diary, "shared", "untouched")
    settings = SHORT | FAULTS | {"link.users": 2, "feedback.bit_error_rate": 2e-3}
    result = fadeloop.run("demo", settings, scheme=partial(Diary, folder=tmp_path), daemons=through)
    assert sorted(os.listdir(tmp_path)) == ["rx0", "rx1", "tx0", "tx1"]
    for user, own in enumerate(result["users"]):
        rx, tx = ([json.loads(x) for x in (tmp_path / f"{e}{user}").read_text().splitlines()] for e in ("rx", "tx"))
        sent, fates = ([entry[1:] for entry in rx if entry[0] == kind] for kind in ("encode", "acknowledge"))
        decoded = [entry[1:3] for entry in tx]
        assert len(sent) + len(fates) == len(rx) and {entry[0] for entry in tx} == {"decode"}
        assert own["feedback_bits"] == sum(len(bits) + 32 for bits, _ in sent[: own["reports_sent"]])
        assert len(decoded) == own["reports_delivered"] and own["reports_lost"] and own["reports_damaged"]
        assert decoded == [report for report in sent if report in decoded]
        assert len(fates) > len(sent) - 12
        assert fates == [[number, report in decoded] for number, report in enumerate(sent[: len(fates)])]
        if through:  # then not even the class is shared
            assert {entry[3] for entry in tx} == {"untouched"}


def test_the_precoders_do_not_depend_on_the_channel_but_through_the_bits():
    class Deaf(Lookup):
        def encode(self, channel, noise):
            channel[:] = np.nan  # its own copy
            return np.ones(6 * len(channel), bool)

    first, second = (list(fadeloop.frames("demo", SHORT | {"link.seed": seed}, scheme=Deaf)) for seed in (1, 2))
    assert not np.allclose(first[-1].channel, second[-1].channel) and np.isfinite(first[-1].sounding).all()
    assert all(np.array_equal(a.precoders, b.precoders) for a, b in zip(first, second, strict=True))


def test_the_power_is_normalised():
    class Loud(Floats):
        def decode(self, bits):
            return 1024 * super().decode(bits)

    settings = SHORT | {"feedback.rate_bps": 1e9}
    assert counts(fadeloop.run("demo", settings, scheme=Loud)) == counts(fadeloop.run("demo", settings, scheme=Floats))
    for frame in fadeloop.frames("demo", settings, scheme=Loud):
        assert (abs(frame.precoders) ** 2).sum(axis=(1, 2)).mean() == pytest.approx(1, 1e-5)


class Line:
    """Reports one receive antenna's channel, and lets the transmitter draw a line through the last two reports."""

    def __init__(self, link):
        self.link, self.points = link, []

    def encode(self, channel, noise):
        return np.unpackbits(channel.view(np.uint8))

    def decode(self, bits):
        channel = np.packbits(bits).view(np.complex64).reshape(self.link.subcarriers, -1, 1)
        self.points = [*self.points[-1:], (self.link.sounded_ms, channel.conj())]
        return channel.conj()

    def extrapolate(self, age_ms):
        (then, old), (now, new) = self.points[0], self.points[-1]
        return new + (new - old) * age_ms / (now - then) if now > then else None


def test_the_transmitter_can_extrapolate():
    class Hold(Line):
        extrapolate = None

    link = {"link.tx_antennas": 4, "link.rx_antennas": 1, "link.frames": 600, "feedback.delay_ms": 0.5}
    link |= {"channel.fading": "doppler", "channel.doppler_hz": 200, "feedback.period_ms": 0.3}

    def loss(scheme):
        frames = list(fadeloop.frames(None, link, scheme=scheme))[20:]
        steered = sum((abs(f.channel @ f.precoders) ** 2).sum() for f in frames)
        return 1 - steered / sum((abs(f.channel) ** 2).sum() for f in frames)

    assert loss(Line) < 0.7 * loss(Hold)
    assert counts(fadeloop.run(None, link, scheme=Line, daemons=True)) == counts(fadeloop.run(None, link, scheme=Line))


@BOTH_WAYS
@pytest.mark.parametrize("method", ["__init__", "encode", "decode", "acknowledge", "extrapolate"])
def test_an_exception_keeps_its_traceback(method, through, capfd):
    def my_own_mistake(self, *arguments):
        return {}["missing"]

    with pytest.raises(KeyError, match="missing") as raised:
        fadeloop.run("demo", SHORT, scheme=type("Mine", (Lookup,), {method: my_own_mistake}), daemons=through)
    assert "in my_own_mistake" in "".join(traceback.format_exception(raised.value))
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize(
    "method, returned, message",
    [
        ("encode", [0, 2], "2 as bit 1"),
        ("encode", [0.5], "0.5 as bit 0"),
        ("encode", [np.nan], "nan as bit 0"),
        ("encode", "0101", "a str"),
        ("encode", np.zeros((2, 2)), r"shape \(2, 2\)"),
        ("encode", np.zeros(10**6), "at most"),
        ("decode", None, "None"),
        ("decode", np.ones((52, 2, 4)), r"shape \(52, 2, 4\).*\(52, 4, 2\)"),
        ("decode", np.full((52, 4, 2), np.nan), "NaN"),
        ("extrapolate", np.ones((4, 2)), "shape"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_return_names_the_method_and_its_line(method, returned, message):
    scheme = type("Mine", (Lookup,), {method: lambda *arguments: returned})
    with pytest.raises(ValueError, match=rf'test_scheme.py", line \d+: Mine.{method} returned .*{message}'):
        fadeloop.run("demo", SHORT, scheme=scheme, daemons=message == "NaN")


@BOTH_WAYS
def test_precoders_of_no_power_end_the_run(through):
    scheme = type("Mine", (Lookup,), {"decode": lambda *arguments: np.zeros((52, 4, 2))})
    with pytest.raises(ValueError, match="Mine"):
        fadeloop.run("demo", SHORT, scheme=scheme, daemons=through)


def test_other_mistakes(tmp_path):
    with pytest.raises(TypeError, match="not an instance"):
        fadeloop.run("demo", scheme=Lookup(None))
    with pytest.raises(TypeError, match="no method decode"):
        fadeloop.run("demo", scheme=type("Mine", (Lookup,), {"decode": None}))
    with pytest.raises(RuntimeError, match="StopIteration"):
        list(fadeloop.frames("demo", scheme=type("Mine", (Lookup,), {"encode": lambda *_: next(iter(()))})))
    with pytest.raises(RuntimeError, match="SIGKILL"):
        fadeloop.run(
            "demo", scheme=type("Mine", (Lookup,), {"encode": lambda *_: os.kill(os.getpid(), 9)}), daemons=True
        )
    (tmp_path / "mine.py").write_text("class Mine:\n    def encode(self, *_):\n        1 / 0\n    decode = encode\n")
    log = command("run", "demo", "--scheme", tmp_path / "mine.py:Mine", status=1)[1]
    assert 'mine.py", line 3, in encode' in log and "ZeroDivisionError" in log
