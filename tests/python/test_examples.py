"""The examples show what they say, and the manual's code runs."""

import json
import re
import sys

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
