"""The channel between real GNU Radio blocks, and between sockets that ask as srsRAN does."""

import signal
import time

import numpy as np
import pmt
import pytest
import zmq
from gnuradio import blocks, gr, zeromq
from live import until

FADING = (
    "link.tx_antennas=2 link.rx_antennas=2 ofdm.sample_rate_hz=23.04e6 channel.profile=eva "
    "channel.fading=doppler channel.doppler_hz=70 channel.cfo_hz=500 channel.snr_db=20"
)
BLOCKS = {
    ("req", "rep"): (zeromq.rep_sink, zeromq.req_source),
    ("pull", "push"): (zeromq.push_sink, zeromq.pull_source),
}


@pytest.fixture
def bridge(start, port):
    def bridge(*arguments):
        inputs, outputs = ([f"tcp://127.0.0.1:{port()}" for _ in range(2)] for _ in range(2))
        ends = [f"--in={e}" for e in inputs] + [f"--out={e}" for e in outputs]
        return start("fadeloop-channel", FADING, *ends, "--http=off", *arguments), inputs, outputs

    return bridge


@pytest.fixture
def sockets():
    context = zmq.Context()
    context.setsockopt(zmq.RCVTIMEO, 20_000)

    def sockets(kind, endpoints):
        made = [context.socket(kind) for _ in endpoints]
        for one, endpoint in zip(made, endpoints, strict=True):
            (one.bind if kind in (zmq.REP, zmq.XPUB) else one.connect)(endpoint)
        return made

    yield sockets
    context.destroy(linger=0)


@pytest.mark.parametrize("kinds", BLOCKS)
def test_a_gnu_radio_flowgraph_gets_what_the_file_path_gives(bridge, through_file, samples, kinds):
    channel, inputs, outputs = bridge("--in-socket", kinds[0], "--out-socket", kinds[1])
    graph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(2)]
    sender, receiver = BLOCKS[kinds]
    for antenna, sink in enumerate(sinks):
        source = blocks.vector_source_c(samples[antenna], repeat=True)
        graph.connect(source, sender(gr.sizeof_gr_complex, 1, inputs[antenna]))
        head = blocks.head(gr.sizeof_gr_complex, samples.shape[1])
        graph.connect(receiver(gr.sizeof_gr_complex, 1, outputs[antenna]), head, sink)
    graph.start()
    deadline = time.monotonic() + 60
    while min(sink.nitems_read(0) for sink in sinks) < samples.shape[1] and time.monotonic() < deadline:
        time.sleep(0.05)
    graph.stop()
    graph.wait()
    np.testing.assert_array_equal([sink.data() for sink in sinks], through_file(FADING, samples))
    channel.send_signal(signal.SIGTERM)
    assert channel.wait(1) == 0


def tags_of_every_kind():
    vectors = [
        getattr(pmt, f"make_{kind}vector")(3, 1) for kind in ("u8", "s16", "u32", "s64", "f32", "f64", "c32", "c64")
    ]
    plain = [pmt.to_pmt(value) for value in (True, None, "word", 7, 2**40, 0.5, 1j, (1, "a"), [1, "b"], {"c": 2})]
    values = [*vectors, *plain, pmt.from_uint64(9), pmt.cons(pmt.PMT_F, pmt.PMT_NIL)]
    return [gr.python_to_tag({"offset": 37 * n, "key": pmt.intern("k"), "value": v}) for n, v in enumerate(values)]


def test_gnu_radio_s_tag_headers_and_keys_work_both_ways(start, port, samples):
    source, sink = (f"tcp://127.0.0.1:{port()}" for _ in range(2))
    options = "--in-socket=sub --out-socket=pub --out-key=heard --out-tags --http=off".split()
    channel = start(
        "fadeloop-channel", "channel.profile=awgn channel.snr_db=inf", "--in", source, "--out", sink, *options
    )
    graph, heard, size = gr.top_block(), blocks.vector_sink_c(), gr.sizeof_gr_complex
    sent = blocks.vector_source_c(samples[0, :1000], True, 1, tags_of_every_kind())
    graph.connect(sent, blocks.throttle(size, 1e5), zeromq.pub_sink(size, 1, source, 100, True, -1, "sent"))
    graph.connect(zeromq.sub_source(size, 1, sink, 100, True, -1, "heard"), heard)
    graph.start()
    until(lambda: heard.nitems_read(0) > 30_000, 60)
    graph.stop()
    graph.wait()
    first = np.flatnonzero(samples[0, :1000] == heard.data()[0])[0]
    np.testing.assert_array_equal(heard.data(), np.resize(np.roll(samples[0, :1000], -first), len(heard.data())))
    channel.terminate()
    assert "pass_tags" in channel.communicate(timeout=20)[1]


@pytest.mark.parametrize("request_form", [b"\xff", b"\x00", (1000).to_bytes(4, "little")])
def test_srsran_request_forms_with_one_antenna_far_ahead(bridge, sockets, through_file, samples, request_form):
    _, inputs, outputs = bridge()
    senders, receivers = sockets(zmq.REP, inputs), sockets(zmq.REQ, outputs)
    got = [b"", b""]
    for stretch in np.array_split(samples, 5, axis=1):
        for antenna, sender in enumerate(senders):
            for part in [stretch[antenna, :0], *np.array_split(stretch[antenna], 7 + antenna)]:
                assert len(sender.recv()) == 4
                sender.send(part.tobytes())
        for antenna, receiver in reversed(list(enumerate(receivers))):
            wanted = len(got[antenna]) + stretch[antenna].nbytes
            while len(got[antenna]) < wanted:
                receiver.send(request_form)
                reply = receiver.recv()
                assert 0 < len(reply) <= 8 * (1000 if len(request_form) == 4 else 23040)
                got[antenna] += reply
    np.testing.assert_array_equal([np.frombuffer(g, np.complex64) for g in got], through_file(FADING, samples))


def test_publishers_and_subscribers(bridge, sockets, through_file, samples):
    _, inputs, outputs = bridge("--in-socket=sub", "--out-socket=pub")
    senders, receivers = sockets(zmq.XPUB, inputs), sockets(zmq.SUB, outputs)
    for receiver in receivers:
        receiver.subscribe(b"")
    assert [sender.recv() for sender in senders] == [b"\x01"] * 2
    time.sleep(1)  # a subscriber has no way to learn that its subscription has arrived
    for antenna, sender in enumerate(senders):
        sender.send(samples[antenna, :1000].tobytes())
    got = [np.frombuffer(receiver.recv(), np.complex64) for receiver in receivers]
    np.testing.assert_array_equal(got, through_file(FADING, samples[:, :1000]))


def test_a_stream_of_another_datatype_is_named(bridge, sockets):
    channel, inputs, _ = bridge()
    (sender,) = sockets(zmq.REP, inputs[1:])
    sender.recv()
    sender.send(b"12345")
    log = channel.communicate(timeout=20)[1]
    assert channel.returncode == 2 and inputs[1] in log and "--in-format" in log
