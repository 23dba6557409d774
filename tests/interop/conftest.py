import os
import shutil
import socket
import subprocess
from pathlib import Path

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service

BIN = Path(os.environ["FADELOOP_BIN"])


@pytest.fixture
def start():
    """Starts one of our programs with the given settings. It is killed when the test ends."""
    processes = []

    def start(program, settings, *arguments, first="/dev/null"):
        command = [BIN / program, first, *(f"--set={s}" for s in settings.split()), *map(str, arguments)]
        processes.append(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()


@pytest.fixture
def port():
    """Gives loopback ports that stay ours, but on which another socket can still listen."""
    held = []

    def port():
        held.append(socket.socket())
        held[-1].setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        held[-1].bind(("127.0.0.1", 0))
        return held[-1].getsockname()[1]

    yield port
    for one in held:
        one.close()


@pytest.fixture
def through_file(start, tmp_path):
    """Passes antennas by samples through the channel as a file."""

    def through_file(settings, samples):
        samples.T.tofile(tmp_path / "in.cf32")
        channel = start("fadeloop-channel", settings, "--in", tmp_path / "in.cf32", "--out", tmp_path / "out.cf32")
        assert channel.wait(60) == 0
        return np.fromfile(tmp_path / "out.cf32", np.complex64).reshape(-1, len(samples)).T

    return through_file


@pytest.fixture
def samples():
    return np.random.default_rng(1).standard_normal((2, 2 * 700_001), np.float32).view(np.complex64)


@pytest.fixture
def browser():
    options = webdriver.ChromeOptions()
    for flag in ("headless=new", "no-sandbox", "no-proxy-server", "window-size=1400,1000"):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        yield driver
