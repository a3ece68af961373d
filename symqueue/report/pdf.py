"""Run pdflatex, out of the user's way and with the same bytes each time."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from symqueue.claims.errors import SymqueueError

_SECONDS = 120
_MOST_PASSES = 4
_INSTALL = (
    "install TeX Live (on Debian or Ubuntu: apt install texlive-latex-recommended texlive-fonts-recommended "
    "lmodern; elsewhere see https://tug.org/texlive/), or upload report.tex to an online LaTeX editor"
)
# Without these pdfTeX writes the time, and a hash of the time and the folder, into the file.
_START = r"\pdftrailerid{}\pdfinfoomitdate=1 \pdfsuppressptexinfo=-1 \input{report.tex}"
_ENVIRONMENT = {"SOURCE_DATE_EPOCH": "0", "FORCE_SOURCE_DATE": "1", "max_print_line": "1000"}


class TexMissingError(SymqueueError):
    """pdflatex, or a package that the report needs, is not installed."""


class Typeset(NamedTuple):
    pdf: bytes
    log: str


def compile_pdf(tex: str, files: Mapping[str, bytes] | None = None) -> bytes:
    """The PDF of the LaTeX document ``tex``, which may read ``files`` by their relative paths."""
    return typeset(tex, files).pdf


def typeset(tex: str, files: Mapping[str, bytes] | None = None) -> Typeset:
    """The PDF and the log of the last pass, after as many passes as its references need."""
    program = shutil.which("pdflatex")
    if program is None:
        raise TexMissingError(f"pdflatex was not found; to get the PDF, {_INSTALL}")
    with tempfile.TemporaryDirectory(prefix="symqueue-tex-") as name:
        folder = Path(name)
        (folder / "report.tex").write_text(tex, encoding="utf-8")
        for path, data in (files or {}).items():
            (folder / path).parent.mkdir(exist_ok=True)
            (folder / path).write_bytes(data)
        for _ in range(_MOST_PASSES):
            log = _run(program, folder)
            if not re.search("Rerun to get|Rerun LaTeX", log):
                break
        if not (folder / "report.pdf").exists():
            raise SymqueueError("pdflatex wrote no pages")
        return Typeset((folder / "report.pdf").read_bytes(), log)


def _run(program: str, folder: Path) -> str:
    options = ["-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "-jobname=report"]
    try:
        done = subprocess.run(
            [program, *options, _START],
            cwd=folder,
            env=os.environ | _ENVIRONMENT,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise SymqueueError(f"pdflatex did not finish in {_SECONDS} seconds") from None
    except OSError as error:
        raise SymqueueError(f"pdflatex could not be run: {error}") from None
    log_file = folder / "report.log"
    log = (log_file.read_bytes() if log_file.exists() else done.stdout + done.stderr).decode(errors="replace")
    if done.returncode == 0:
        return log
    if missing := re.search(r"File `(\S+\.(?:sty|cls))' not found", log):
        raise TexMissingError(f"TeX is installed but lacks {missing[1]}; to get the PDF, {_INSTALL}")
    error_lines = re.search(r"^!.*?(?:^l\.\d+.*?$|\Z)", log, re.MULTILINE | re.DOTALL)
    raise SymqueueError(f"pdflatex failed:\n{error_lines[0][:1500] if error_lines else log[-600:]}".rstrip())
