"""Reports: what they say, that text stays text, and that the LaTeX compiles cleanly."""

import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest
from markdown_it import MarkdownIt

from symqueue.claims.entries import Paper
from symqueue.claims.errors import InputError, SymqueueError
from symqueue.claims.files import as_bytes
from symqueue.claims.results import DerivationResult
from symqueue.claims.scope import Scope
from symqueue.report import FILES, TexMissingError, compile_pdf, render
from symqueue.report.escapes import tex_text
from symqueue.report.pdf import typeset
from symqueue.report.spans import recorded

needs_tex = pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.text, self.tags, self.ids, self.links = "", [], set(), set()
        self.feed(html)

    def handle_data(self, data):
        self.text += data

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.ids |= {value for name, value in attrs if name == "id"}
        self.links |= {value for name, value in attrs if name in ("href", "src")}


def page(result, format):
    text = as_bytes(render(result, format)[FILES[format]]).decode()
    return Page(MarkdownIt().enable("table").render(text) if format == "md" else text)


@pytest.fixture(scope="module")
def typeset_sample(sample):
    return typeset(render(sample, "tex", proofs=True)["report.tex"])


@pytest.mark.parametrize("format", ["md", "html"])
def test_pages_keep_text_as_written_and_link_only_within_themselves(sample, format):
    shown = page(sample, format)
    assert shown.text.count(sample.title) >= 6
    assert shown.tags.count("script") == (format == "html")
    assert shown.links
    assert shown.links <= {f"#{id}" for id in shown.ids}


@pytest.mark.parametrize("format", ["md", "html"])
def test_errata_come_first_and_no_finding_is_left_out(sample, format):
    text = page(sample, format).text
    assert text.index("Errata") < text.index("1.6487") < text.index("Notation") < text.index("Lemma 2")
    for finding in (
        "in the text we worked from",
        "Refuted, and not recorded as errata: geometric",
        "left side diverges",
        "not certified",
        "held at 40 points, to 8 digits, without rigorous error bounds",
        "time limit",
        "Provided",
        "a side is undefined there",
    ):
        assert finding in text


@pytest.mark.parametrize("format", ["tex", "md", "html"])
def test_an_erratum_shows_its_kind_and_the_premises_of_its_refutation(sample, format):
    text = page(sample, format).text
    errata = text[text.index("recorded as faulty") : text.index("Notation")]
    assert errata.count("our stand-in") == 2  # in the count, and beside the erratum
    assert "As we read it" in errata and "As printed" not in errata
    assert "(certified, given the premises)" in errata and "Premises" in errata
    assert "Refuted only given premises" in text


def test_a_value_with_a_radius_is_no_division():
    assert recorded("1.5 +/- 2e-3", Scope()).latex == r"1.5 \pm 2 \times 10^{-3}"


def test_every_formula_becomes_mathml(sample):
    shown = page(sample, "html")
    assert "code" not in shown.tags
    assert set(re.findall(r"\\[A-Za-z]+", shown.text)) == {r"\relax"}  # which the sample's title holds


@pytest.mark.parametrize(
    ("format", "file"), [("tex", "report.tex"), ("md", "README.md"), ("html", "report.html")]
)
def test_an_empty_derivation_has_a_report(format, file):
    assert b"nothing-yet" in as_bytes(render(DerivationResult(Paper(id="nothing-yet"), ()), format)[file])


def test_an_unknown_format_is_refused(sample):
    with pytest.raises(InputError, match="tex, md, html"):
        render(sample, "docx")


@needs_tex
def test_nothing_overflows_or_is_missing(typeset_sample):
    assert (
        re.findall(r"^.*(?:Overfull|Missing character|Warning|pdfTeX warning).*", typeset_sample.log, re.M)
        == []
    )


@needs_tex
def test_the_pdf_is_the_same_twice(sample, typeset_sample):
    assert compile_pdf(render(sample, "tex", proofs=True)["report.tex"]) == typeset_sample.pdf


@needs_tex
@pytest.mark.skipif(shutil.which("pdftotext") is None, reason="needs pdftotext")
def test_the_pdf_shows_text_as_written(typeset_sample):
    text = subprocess.run(
        ["pdftotext", "-", "-"], input=typeset_sample.pdf, capture_output=True
    ).stdout.decode()
    assert r'100% & a_b #1 $x$ \relax {y} ^ ~ <script> "q" -- */ [z] Takács Erdős ρ ≤ ∞' in text


@needs_tex
def test_any_character_compiles():
    codes = [*range(0x500), *range(0x1E00, 0x2300), 0x1F600]
    body = "\n\n".join(tex_text(f"a{chr(code)}") for code in codes)
    preamble = r"\documentclass{article}\usepackage[T1]{fontenc}\usepackage{lmodern,amssymb}"
    assert body.isascii()
    assert "Missing character" not in typeset(rf"{preamble}\begin{{document}}{body}\end{{document}}").log


@needs_tex
def test_a_tex_error_is_quoted():
    with pytest.raises(SymqueueError, match=r"(?s)Undefined control sequence.*\\nosuchmacro"):
        compile_pdf(r"\documentclass{article}\begin{document}\nosuchmacro\end{document}")


def test_without_tex_the_error_says_how_to_get_it(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(TexMissingError, match="install TeX Live"):
        compile_pdf("")
