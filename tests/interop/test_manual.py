"""The manual's pages that need GNU Radio. They name fixed ports, so each runs in a network namespace of its own."""

import os
import subprocess
from pathlib import Path

import pytest

APART = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]


@pytest.mark.parametrize("page", ["README.md", "docs/how-to/own-radios.md"])
def test_the_page_works_as_written(page, tmp_path):
    environment = os.environ | {"PATH": f"{os.environ['FADELOOP_BIN']}:{os.environ['PATH']}:/usr/sbin"}
    if subprocess.run([*APART, "true"], env=environment, check=False).returncode:
        pytest.skip("this needs ip, and a host that allows network namespaces")
    command = [*APART, Path("tests/support/follow").resolve(), page, "gnuradio"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=240)
    assert done.returncode == 0, done.stderr
    assert "channel.gain_db = -60" in done.stdout
