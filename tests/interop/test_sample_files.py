"""WAV and .npy files against GNU Radio's and NumPy's own."""

import numpy as np
import pytest
from gnuradio import blocks, gr

WIRE = "channel.profile=awgn channel.awgn_matrix=identity channel.snr_db=inf"


@pytest.mark.parametrize("container", [blocks.FORMAT_WAV, blocks.FORMAT_RF64])
@pytest.mark.parametrize("coding", [blocks.FORMAT_PCM_16, blocks.FORMAT_PCM_24, blocks.FORMAT_FLOAT])
def test_a_wav_file_goes_from_gnu_radio_and_back(start, tmp_path, samples, container, coding):
    sent = samples[0, :5000] / 8
    theirs, ours = str(tmp_path / "theirs.wav"), str(tmp_path / "ours.wav")
    graph, sink = gr.top_block(), blocks.wavfile_sink(theirs, 2, 2_000_000, container, coding, False)
    for channel, part in enumerate((sent.real, sent.imag)):
        graph.connect(blocks.vector_source_f(part.tolist()), (sink, channel))
    graph.run()
    sink.close()
    assert start("fadeloop-channel", WIRE, "--in", theirs, "--out", ours).wait(20) == 0
    graph, source, parts = gr.top_block(), blocks.wavfile_source(ours), [blocks.vector_sink_f() for _ in range(2)]
    for channel, part in enumerate(parts):
        graph.connect((source, channel), part)
    graph.run()
    assert source.sample_rate() == 2_000_000
    np.testing.assert_allclose(np.array(parts[0].data()) + 1j * np.array(parts[1].data()), sent, atol=6e-5)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["<c8", ">c16"])
@pytest.mark.parametrize("axes", [(0, 1), (1, 0)])
def test_an_array_comes_back_as_it_went_in(start, tmp_path, samples, order, dtype, axes):
    sent = np.array(samples[:, :5000].transpose(axes), dtype, order=order)
    np.save(tmp_path / "in.npy", sent)
    ends = ["--in", tmp_path / "in.npy", "--out", tmp_path / "out.npy"]
    assert start("fadeloop-channel", f"{WIRE} link.tx_antennas=2 link.rx_antennas=2", *ends).wait(20) == 0
    np.testing.assert_array_equal(np.load(tmp_path / "out.npy"), sent)
