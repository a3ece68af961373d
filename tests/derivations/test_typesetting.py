"""The committed reports and macros compile with a clean log."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from symqueue.authoring import bundled

GENERATED = Path(__file__).parents[2] / "generated"


def faults(program, source, folder):
    if shutil.which(program) is None:
        pytest.skip(f"needs {program}")
    command = [program, "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", source]
    for _ in range(3):
        done = subprocess.run(command, cwd=folder, capture_output=True)
        log = (folder / source).with_suffix(".log").read_text(errors="replace")
        assert done.returncode == 0, log[-1500:]
        if "Rerun" not in log.replace("rerunfilecheck", "").replace("Rerun checks", ""):
            break
    return re.findall(r"^.*(?:Overfull|Missing character|Warning|warning +\().*", log, re.M), log


@pytest.mark.parametrize("program", ["pdflatex", "lualatex"])
@pytest.mark.parametrize("id", bundled())
def test_a_report(id, program, tmp_path):
    folder = Path(shutil.copytree(GENERATED / id, tmp_path / id))
    found, log = faults(program, "report.tex", folder)
    assert found == []
    assert [
        file.name for file in folder.glob("figures/*.pdf") if file.name not in log.replace("\n", "")
    ] == []


def test_every_macro_in_one_manuscript(tmp_path):
    macros = "".join((GENERATED / id / "formulas.tex").read_text(encoding="utf-8") for id in bundled())
    names = re.findall(r"^\\newcommand\{(\S+?)\}", macros, re.M)
    body = "%\n".join(rf"\sbox0{{$\displaystyle{name}$}}" for name in names)
    preamble = r"\documentclass{article}\usepackage{amsmath,amssymb}"
    text = f"{preamble}\n{macros}\\begin{{document}}Text.{body}\\end{{document}}"
    (tmp_path / "own.tex").write_text(text, encoding="utf-8")
    assert len(names) > 300
    assert faults("pdflatex", "own.tex", tmp_path)[0] == []
