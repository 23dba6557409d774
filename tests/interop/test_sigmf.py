"""Our recordings against the SigMF authors' own package."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from sigmf import sigmffile

WIRE = "link.tx_antennas=2 link.rx_antennas=2 channel.profile=awgn channel.awgn_matrix=identity channel.snr_db=inf"


def validate(path):
    subprocess.run([Path(sys.executable).with_name("sigmf_validate"), path], check=True, timeout=60)


@pytest.mark.parametrize("name, datatype", [("x.sigmf-meta", "cf32"), ("x.sigmf-meta", "ci16"), ("x.sigmf", "cf32")])
def test_our_output_is_valid_and_reads_back(start, tmp_path, samples, name, datatype):
    sent = samples[:, :5000].T / 8
    sent.tofile(tmp_path / "in.cf32")
    ends = ["--in", tmp_path / "in.cf32", "--out", tmp_path / name, "--out-format", datatype]
    assert start("fadeloop-channel", WIRE, *ends).wait(20) == 0
    validate(tmp_path / name)
    np.testing.assert_allclose(sigmffile.fromfile(str(tmp_path / name)).read_samples(), sent, atol=3e-5)


def test_the_daemons_recordings_are_valid(start, port, tmp_path):
    link = "link.tx_antennas=2 link.frames=5"
    to_channel, from_channel, feedback = (f"127.0.0.1:{port()}" for _ in range(3))
    addresses = {
        "tx": ["--channel", to_channel, "--listen-feedback", feedback],
        "channel": ["--listen-tx", to_channel, "--listen-rx", from_channel],
        "rx": ["--channel", from_channel, "--feedback", feedback],
    }
    daemons = [start(f"fadeloop-{n}", link, *a, "--record", tmp_path / n) for n, a in addresses.items()]
    assert [daemon.wait(20) for daemon in daemons] == [0, 0, 0]
    for name in addresses:
        validate(tmp_path / f"{name}.sigmf-meta")


def test_their_archive_reads_correctly(start, tmp_path):
    values = np.random.default_rng(2).integers(-32768, 32768, (3000, 2), np.int16)
    values.tofile(tmp_path / "x.sigmf-data")
    facts = {"core:datatype": "ri16_le", "core:num_channels": 2, "core:sample_rate": 48000}
    recording = sigmffile.SigMFFile(data_file=str(tmp_path / "x.sigmf-data"), global_info=facts)
    recording.add_capture(0)
    recording.archive(str(tmp_path / "theirs.sigmf"))
    assert (
        start("fadeloop-channel", WIRE, "--in", tmp_path / "theirs.sigmf", "--out", tmp_path / "y.cf32").wait(20) == 0
    )
    np.testing.assert_array_equal(np.fromfile(tmp_path / "y.cf32", np.complex64).reshape(-1, 2), values / 32768)


def test_their_collection_keeps_its_annotations_in_ours(start, tmp_path, samples):
    sent = samples[:, :3000]
    for antenna, name in enumerate("ab"):
        sent[antenna].tofile(tmp_path / f"{name}.sigmf-data")
        facts = {"core:datatype": "cf32_le", "core:sample_rate": 1e6}
        recording = sigmffile.SigMFFile(data_file=str(tmp_path / f"{name}.sigmf-data"), global_info=facts)
        recording.add_capture(0, {"core:frequency": 2.4e9})
        recording.add_annotation(200 - 100 * antenna, 50, {"core:label": name})
        recording.tofile(str(tmp_path / name))
    sigmffile.SigMFCollection(["a.sigmf-meta", "b.sigmf-meta"], base_path=tmp_path).tofile(str(tmp_path / "x"))
    ends = ["--in", tmp_path / "x.sigmf-collection", "--out", tmp_path / "y.sigmf-collection"]
    assert start("fadeloop-channel", WIRE, *ends).wait(20) == 0
    ours = sigmffile.fromfile(str(tmp_path / "y.sigmf-collection"))  # which checks the hashes
    for antenna in range(2):
        validate(tmp_path / f"y-{antenna}.sigmf-meta")
        recording = ours.get_SigMFFile(stream_index=antenna)
        np.testing.assert_array_equal(recording.read_samples(), sent[antenna])
        assert recording.get_captures()[0]["core:frequency"] == 2.4e9
        assert [annotation["core:label"] for annotation in recording.get_annotations()] == ["b", "a"]
