"""The examples show what they say, and the manual's code runs."""

import json
import os
import re
import socket
import sys

import pytest
from helpers import ROOT, command, counts, finish, start

from fadeloop._programs import PREFIX

LIBRARY = [f"-I{ROOT}/api", f"-L{PREFIX}/lib", f"-Wl,-rpath,{PREFIX}/lib", "-lfadeloop"]


def error_rates(example, folder):
    output, log = finish(start(sys.executable, ROOT / "examples" / example, cwd=folder))
    assert "Warning" not in log
    return [rates for line in output.splitlines() if (rates := [float(x) for x in re.findall(r"\d\.\de[-+]\d+", line)])]


def test_the_quantiser_beats_a_small_codebook(tmp_path):
    [small], [large], [quantiser] = error_rates("quantiser.py", tmp_path)
    assert max(large, quantiser) < small / 2


def test_loss_parts_the_histories_and_acknowledgements_mend_them(tmp_path):
    pca, steps, mended = error_rates("learnt_codec.py", tmp_path)
    assert steps[0] == mended[0] and steps[-1] > 3 * steps[0] and max(pca[-1], mended[-1]) < steps[-1] / 2


def test_the_c_example_as_a_program_and_as_a_plugin(tmp_path):
    source = [ROOT / "examples/antenna_selection.c", "-Wall", "-Wextra", "-Werror"]
    finish(start("cc", *source, *LIBRARY, "-o", tmp_path / "program"))
    finish(start("cc", *source, *LIBRARY, "-shared", "-fPIC", "-o", tmp_path / "plugin.so"))
    result = json.loads(finish(start(str(tmp_path / "program")))[0].splitlines()[-1])
    assert result["feedback_bits_per_report"] == 4
    output = command("run", "demo", "--json", "--set=link.frames=2000", "--scheme", "plugin.so", cwd=tmp_path)[0]
    assert counts(json.loads(output)) == counts(result)


def test_the_manuals_code_runs(tmp_path):
    def blocks(page, language):
        return "".join(re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.M | re.S))

    assert "sweep" in blocks("reference/python.md", "python")
    finish(start(sys.executable, "-c", blocks("reference/python.md", "python"), cwd=tmp_path))
    (tmp_path / "program.c").write_text(blocks("reference/library.md", "c"))
    finish(start("cc", tmp_path / "program.c", *LIBRARY, "-o", tmp_path / "program"))
    assert json.loads(finish(start(str(tmp_path / "program")))[0])["frames"] == 500


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        *(f"docs/how-to/{p}.md" for p in ("python-scheme", "impulse-responses", "replay-a-trace", "own-radios")),
    ],
)
def test_the_pages_that_need_numpy_work_as_written(page, tmp_path):
    with socket.socket() as held:
        held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        held.bind(("127.0.0.1", 0))
        path, port = f"{PREFIX}/bin:{os.environ['PATH']}", str(held.getsockname()[1])
        ours = {"PATH": path, "HTTP_PORT": port, "PYTHON": sys.executable, "FADELOOP_PYTHON": sys.executable}
        finish(start(str(ROOT / "tests/support/follow"), page, "numpy", cwd=tmp_path, env=os.environ | ours))
