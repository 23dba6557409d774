"""sweep, on threads, processes and MPI ranks."""

import csv
import json
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas
import pytest
from helpers import Lookup, command, counts, finish, start

import fadeloop

SHORT = {"link.frames": 30}
VARY = {"feedback.loss": [0, 0.5], "channel.snr_db": range(4, 12, 4)}


def test_the_rows_are_the_commands():
    rows = fadeloop.sweep(
        "demo", SHORT, vary={"receiver.detector": ["zf", "mmse"], "channel.snr_db": np.arange(4, 9, 4)}
    )
    varied = "--vary=receiver.detector=zf,mmse", "--vary=channel.snr_db=4,8"
    theirs = list(csv.DictReader(command("sweep", "demo", "--set=link.frames=30", *varied)[0].splitlines()))
    table = pandas.DataFrame(rows)
    for column in ("receiver.detector", "channel.snr_db", "bit_errors"):
        assert table[column].astype(str).tolist() == [row[column] for row in theirs]


def test_processes_give_the_same_rows_and_bring_back_warnings():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        rows = fadeloop.sweep("demo", SHORT, vary=VARY, scheme=Lookup, executor=pool)
        with pytest.warns(fadeloop.ScenarioWarning, match="cp_length") as caught:
            fadeloop.sweep("demo", {"link.frames": 2, "ofdm.cp_length": 2}, vary={"link.seed": [1, 2]}, executor=pool)
    assert len({str(warning.message) for warning in caught}) == len(caught)
    assert list(map(counts, rows)) == list(map(counts, fadeloop.sweep("demo", SHORT, vary=VARY, scheme=Lookup)))


def test_mpi4py_carries_a_scheme_to_other_ranks(tmp_path):
    (tmp_path / "main.py").write_text(f"""
import json, sys
sys.path.append({str(Path(__file__).parent)!r})
import fadeloop, helpers
from mpi4py import MPI
from mpi4py.futures import MPIPoolExecutor

class Mine(helpers.Lookup):
    def __init__(self, link):
        assert MPI.COMM_WORLD.rank > 0

if __name__ == "__main__":
    with MPIPoolExecutor() as pool:
        print(json.dumps(fadeloop.sweep("demo", {SHORT}, vary={VARY}, scheme=Mine, executor=pool)))
""")
    local = "--allow-run-as-root --oversubscribe --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo"
    output = finish(
        start("mpirun", *local.split(), "-n", 3, sys.executable, "-m", "mpi4py.futures", tmp_path / "main.py")
    )
    expected = fadeloop.sweep("demo", SHORT, vary=VARY, scheme=Lookup)
    assert list(map(counts, json.loads(output[0]))) == list(map(counts, expected))


def test_a_wrong_point_is_found_before_any_runs():
    endless = {"link.frames": "unlimited"}
    with pytest.raises(ValueError, match="link.streams = 3"):
        fadeloop.sweep("demo", endless, vary={"link.streams": [1, 2, 3]})
    for values in ("zf", [], 3, range(10**9)):
        with pytest.raises(ValueError, match="vary"):
            fadeloop.sweep("demo", endless, vary={"link.seed": values})


def test_a_failure_stops_the_other_points():
    class Picky(Lookup):
        def encode(self, channel, noise):
            assert self.link.streams == 2, "my own message"

    with pytest.raises(AssertionError, match="my own message"):
        fadeloop.sweep("demo", {"link.frames": "unlimited"}, vary={"link.streams": [1, 2, 2, 2]}, scheme=Picky)
