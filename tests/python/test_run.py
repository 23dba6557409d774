"""run, and how the package behaves as a guest in somebody's Python."""

import json
import signal
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import ROOT, command, counts, finish, options, script

import fadeloop

SHORT = {"link.frames": 40, "channel.snr_db": 12}
ENDLESS = {"link.frames": "unlimited"}


def test_the_result_is_the_commands():
    expected = counts(json.loads(command("run", "demo", "--json", *options(SHORT))[0]))
    assert expected["bit_errors"] > 0
    assert counts(fadeloop.run("demo", SHORT)) == expected
    assert counts(fadeloop.run(ROOT / "scenarios/demo.ini", SHORT, daemons=True)) == expected
    assert fadeloop.__version__ == command("--version")[0].split()[1]


def test_values_may_be_pythons_or_numpys():
    spelt = {"channel.delays_ns": "0, 100", "channel.powers_db": "0, -3", "link.frames": "20", "feedback.outage": "no"}
    typed = {"channel.delays_ns": np.array([0, 1e2]), "channel.powers_db": (0, np.float32(-3)), "link.frames": 2e1}
    custom = {"channel.profile": "custom", "channel.snr_db": 5}
    assert counts(fadeloop.run(None, custom | spelt)) == counts(
        fadeloop.run(None, custom | typed | {"feedback.outage": np.False_})
    )


@pytest.mark.parametrize("daemons", [False, True])
@pytest.mark.parametrize(
    "scenario, settings",
    [
        ("demo", {"channel.snr": 3}),
        ("demo", {"channel.snr_db": "loud"}),
        ("demo", {"link.streams": 3}),
        ("demo", {"ofdm.gap_samples": 0, "channel.timing_offset_samples": 90}),
        ("no-such-scenario", {}),
    ],
)
def test_bad_input_has_the_commands_message(scenario, settings, daemons):
    with pytest.raises(ValueError) as raised:
        fadeloop.run(scenario, settings, daemons=daemons)
    assert len(str(raised.value)) > 20
    assert str(raised.value) in command("run", scenario, *options(settings), status=2)[1]


def test_mistaken_arguments_are_named():
    with pytest.raises(TypeError, match="settings come after"):
        fadeloop.run(SHORT)
    with pytest.raises(ValueError, match="section.key"):
        fadeloop.run(None, {"channel": {"snr_db": 3}})
    with pytest.raises(ValueError, match="null character"):
        fadeloop.run(None, {"channel.snr_db": "1\0 2"})


@pytest.mark.parametrize("daemons", [False, True])
def test_warnings_are_pythons_and_nothing_is_printed(daemons, capfd):
    with pytest.warns(fadeloop.ScenarioWarning, match="cp_length") as caught:
        fadeloop.run("demo", {"link.frames": 2, "ofdm.cp_length": 2}, daemons=daemons, progress=False)
    assert {warning.filename for warning in caught} == {__file__}
    assert capfd.readouterr() == ("", "")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fadeloop.run("demo", {"link.frames": 2}, daemons=daemons)


def test_threads_give_the_same_counts():
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: counts(fadeloop.run("demo", SHORT)), range(4)))
    assert results == [counts(fadeloop.run("demo", SHORT))] * 4


def test_python_goes_on_while_the_library_works():
    """With no switching by time, another thread runs only while this one has given up the GIL."""
    source = """
import sys, threading, time, fadeloop
sys.setswitchinterval(1000)
ticks, seen = [], []
def tick():
    while True:
        time.sleep(0.001)
        ticks.append(1)
threading.Thread(target=tick, daemon=True).start()
fadeloop.run("demo", {"link.frames": 1500}, progress=lambda done, total: seen.append(len(ticks)))
print(seen[-1])
"""
    assert int(finish(script(source))[0]) > 0


def test_progress_is_told_and_shown(capfd, monkeypatch):
    told = []
    fadeloop.run("demo", SHORT, progress=lambda *figures: told.append(figures))
    assert told[-1] == (40, 40)
    monkeypatch.setattr("fadeloop._progress.QUIET_SECONDS", 0)
    fadeloop.run("demo", SHORT, progress=False)
    assert capfd.readouterr().err == ""
    fadeloop.run("demo", SHORT)
    assert " of 40 frames" in capfd.readouterr().err


@pytest.mark.parametrize(
    "call",
    [
        "fadeloop.run('demo', endless)",
        "fadeloop.run('demo', endless, scheme=Quiet)",
        "fadeloop.run('demo', endless, scheme=Quiet, daemons=True)",
        "fadeloop.sweep('demo', endless, vary={'link.seed': range(9)})",
        "[0 for frame in fadeloop.frames('demo', endless, scheme=Quiet)]",
    ],
)
def test_ctrl_c_ends_the_work_and_leaves_nothing_running(call):
    source = f"""
import os, threading, fadeloop
class Quiet:
    def encode(self, channel, noise): pass
    def decode(self, bits): pass
endless = {ENDLESS}
try:
    print(flush=True)
    {call}
except KeyboardInterrupt:
    print(threading.active_count(), len(open(f"/proc/self/task/{{os.getpid()}}/children").read()))
"""
    process = script(source, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    process.stdout.readline()
    threading.Event().wait(0.4)
    process.send_signal(signal.SIGINT)
    assert finish(process) == ("1 0\n", "")
