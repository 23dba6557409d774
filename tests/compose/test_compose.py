"""The compose files, brought up for real on the image that tests/compose/run has built."""

import contextlib
import json
import os
import secrets
import subprocess
import time
import urllib.error

import pytest
from live import get, growth, status, until

PROJECT = IMAGE = os.environ["FADELOOP_IMAGE"]
TOKEN = secrets.token_hex(16)
FRAMES = 3000  # 50 Doppler periods
REJOIN_SECONDS = 3


def docker(*arguments):
    return subprocess.run(["docker", *arguments], check=True, stdout=subprocess.PIPE, text=True, timeout=60).stdout


def inspect(name):
    return json.loads(docker("inspect", name))[0]


class Stack:
    def __init__(self, files, variables):
        self.command = [*os.environ["COMPOSE"].split(), "-p", PROJECT, *(f"--file=docker/{f}.yaml" for f in files)]
        free_ports = {"FADELOOP_PORT": "0", "FADELOOP_SECOND_PORT": "0"}
        self.environment = os.environ | free_ports | {"FADELOOP_TOKEN": TOKEN, "FADELOOP_OPTIONS": ""} | variables

    def compose(self, *arguments):
        command = [*self.command, *arguments]
        done = subprocess.run(command, env=self.environment, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stderr

    def container(self, service):
        labels = (
            f"--filter=label=com.docker.compose.{label}" for label in (f"project={PROJECT}", f"service={service}")
        )
        return docker("ps", "--all", "--quiet", *labels).strip()

    def port(self, service="rx"):
        return int(docker("port", self.container(service), "7400/tcp").rpartition(":")[2])

    def measure(self, frames=FRAMES, service="rx"):
        return growth(self.port(service), frames, TOKEN)

    def await_closed_loop(self, seconds=30, service="rx"):
        """Returns the time that it took."""
        began, port = time.monotonic(), self.port(service)
        until(lambda: get(port, "health") and growth(port, 1, TOKEN)["reports_delivered_total"], seconds)
        taken = time.monotonic() - began
        assert taken < seconds
        return taken

    def cut_and_mend_feedback(self, frames):
        """Returns the counts while it was cut, and the time that it took to close the loop again."""
        network, receiver = f"{PROJECT}_feedback", self.container("rx")
        docker("network", "disconnect", network, receiver)
        until(lambda: self.measure(1)["open_loop_frames_total"])
        cut = self.measure(frames)
        assert cut["open_loop_frames_total"] == cut["counted_frames_total"] and cut["gaps_total"] == 0
        docker("network", "connect", network, receiver)
        return cut, self.await_closed_loop(REJOIN_SECONDS)

    def set(self, assignment):
        assert "from sample" in docker("exec", self.container("rx"), "fadeloop", "set", assignment)


@contextlib.contextmanager
def brought_up(*files, **variables):
    stack = Stack(("compose", *files), variables)
    try:
        stack.compose("up", "--detach", "--no-build")
        stack.await_closed_loop()
        yield stack
    finally:
        stack.compose("down", "--timeout", "2", "--remove-orphans")


class TestOneUser:
    @pytest.fixture(scope="class")
    def stack(self):
        """On the emulated clock, so that the error rates do not hang on how busy this host is."""
        with brought_up(FADELOOP_OPTIONS="--set link.clock=emulated") as stack:
            yield stack

    def test_frames_flow_between_healthy_unprivileged_containers(self, stack):
        grown = stack.measure()
        assert grown["ber"] < 0.01 and grown["reports_delivered_total"] > FRAMES / 2
        for service in ("tx", "channel", "rx"):
            name = stack.container(service)
            until(lambda name=name: inspect(name)["State"]["Health"]["Status"] == "healthy")
            details = inspect(name)
            published = [one["HostIp"] for port in details["NetworkSettings"]["Ports"].values() for one in port or []]
            assert published == (["127.0.0.1"] if service == "rx" else [])
            assert details["Config"]["User"] == "65532:65532"
        with pytest.raises(urllib.error.HTTPError, match="401"):
            status(stack.port())
        print(f"image {inspect(IMAGE)['Size'] / 1e6:.0f} MB, mean feedback age {1e3 * grown['age']:.2f} ms")

    def test_more_feedback_delay_raises_the_ber(self, stack):
        prompt = stack.measure()
        stack.set("feedback.delay_ms=20")
        late = stack.measure()
        stack.set("feedback.delay_ms=0")
        print(f"BER {prompt['ber']:.1e}, and {late['ber']:.1e} with 20 ms of delay")
        assert late["ber"] > 3 * prompt["ber"] and late["age"] > 0.019

    def test_cutting_the_feedback_network_degrades_the_link_and_mending_it_restores_it(self, stack):
        cut, seconds = stack.cut_and_mend_feedback(FRAMES)
        mended = stack.measure()
        print(f"BER {cut['ber']:.1e} when cut off, and {mended['ber']:.1e} after {seconds:.1f} s to rejoin")
        assert cut["ber"] > 3 * mended["ber"] and mended["open_loop_frames_total"] == 0

    @pytest.mark.parametrize("verb", ["kill", "stop"])
    @pytest.mark.parametrize("service", ["tx", "channel", "rx"])
    def test_losing_a_container_is_survived(self, stack, service, verb):
        others = [stack.container(other) for other in ("tx", "channel", "rx") if other != service]
        started = [inspect(other)["State"]["StartedAt"] for other in others]
        gaps = 0 if service == "rx" else status(stack.port(), TOKEN)["metrics"]["gaps_total"]
        docker(verb, stack.container(service))
        docker("start", stack.container(service))
        print(f"the loop closed {stack.await_closed_loop(REJOIN_SECONDS):.1f} s after {service} was started")
        assert stack.measure(500)["ber"] < 0.01
        assert status(stack.port(), TOKEN)["metrics"]["gaps_total"] == gaps + 1
        assert [inspect(other)["State"]["StartedAt"] for other in others] == started


def test_two_users_each_have_a_dashboard():
    with brought_up("two-users", FADELOOP_OPTIONS="--set link.clock=emulated") as stack:
        stack.await_closed_loop(service="rx1")
        second = status(stack.port("rx1"), TOKEN)
        assert second["user"] == 1 and second["live"]["channel.snr_db"]["value"] == "12"
        assert stack.measure(1000, "rx")["ber"] < 0.01 and stack.measure(1000, "rx1")["ber"] < 0.1


def test_the_bad_feedback_link_takes_settings_from_the_environment_and_needs_no_token():
    with brought_up("bad-feedback", FADELOOP_OPTIONS="--set feedback.delay_ms=40", FADELOOP_TOKEN="") as stack:
        grown = stack.measure(1000)
        assert (
            grown["age"] > 0.04
            and grown["reports_lost_total"] > 0
            and status(stack.port())["link"]["link.clock"] == "wall"
        )
        print(f"the loop closed {stack.cut_and_mend_feedback(500)[1]:.1f} s after the network was mended")


def test_a_scheme_in_python_closes_the_loop_and_survives_a_restart():
    with brought_up("scheme", FADELOOP_OPTIONS="--set link.clock=emulated") as stack:
        grown = stack.measure(1000)
        assert grown["ber"] < 0.01 and 8 * grown["feedback_bytes_total"] > 400 * grown["reports_sent_total"] > 0
        docker("kill", stack.container("tx"))
        docker("start", stack.container("tx"))
        stack.await_closed_loop()
        assert stack.measure(1000)["ber"] < 0.01


@pytest.mark.skipif(not os.environ.get("FADELOOP_BIN"), reason="it starts from built programs; give PREBUILT=1")
def test_the_how_to_page_works_as_written(tmp_path):
    stack = Stack(["compose"], {"COMPOSE_PROJECT_NAME": PROJECT, "FADELOOP_IMAGE": f"{IMAGE}-page"})
    environment = stack.environment | {"PATH": f"{os.environ['FADELOOP_BIN']}:{os.environ['PATH']}"}
    command = [os.path.abspath("tests/support/follow"), "docs/how-to/containers.md", "docker"]
    try:
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stderr
        assert "feedback.delay_ms = 20 from sample" in done.stdout
    finally:
        stack.compose("down", "--timeout", "2", "--remove-orphans")
        docker("image", "rm", f"{IMAGE}-page")
