"""The annotated page: its text as it is parsed, and its behaviour in a browser."""

import json
import re
import shutil
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path
from xml.etree.ElementTree import TreeBuilder

import pytest

from symqueue.claims.results import DerivationResult, Result
from symqueue.cli import run
from symqueue.documents import load
from symqueue.report import render

EXAMPLE = Path(__file__).parents[2] / "examples" / "waiting.tex"


class Tree(HTMLParser):
    """Enough of a browser's parser for a page that leaves only cells and rows open."""

    def __init__(self, text):
        super().__init__()
        self.builder, self.open = TreeBuilder(), []
        self.feed(text)
        self.root = self.builder.close()

    def handle_starttag(self, tag, attributes):
        while self.open[-1:] in (["td"], ["tr"]) and tag in (self.open[-1], "tr"):
            self.builder.end(self.open.pop())
        self.builder.start(tag, {name: value or "" for name, value in attributes})
        self.open.append(tag)
        if tag in ("meta", "link", "br", "wbr"):
            self.handle_endtag(tag)

    def handle_endtag(self, tag):
        while self.open[-1] != tag:
            assert self.open[-1] in ("td", "tr"), f"</{tag}> inside <{self.open[-1]}>"
            self.builder.end(self.open.pop())
        self.builder.end(self.open.pop())

    def handle_data(self, data):
        self.builder.data(data)


def words(node):
    return " ".join("".join(node.itertext()).split())


def all_of(node, tag):
    return [words(x) for x in node.iter(tag)]


def marks(node):
    return [x for x in node.iter() if x.get("class", "").startswith("mark ")]


def numbers(node):
    return [words(x) for x in node.iter("td") if x.get("id")]


@pytest.fixture
def page(tmp_path):
    """The text of a manuscript's page, with every claim skipped. Each entry has a mark, each link an end."""

    def make(text, name="paper.tex", strays=0):
        (tmp_path / name).write_text(text, encoding="utf-8")
        (paper,) = load(tmp_path / name)
        results = tuple(Result(entry=replace(entry, role="skipped")) for entry in paper.entries)
        root = Tree(render(DerivationResult(paper, results), "html")["report.html"].data.decode()).root
        ids = [x.get("id") for x in root.iter() if x.get("id")]
        assert len(ids) == len(set(ids))
        assert {x.get("href")[1:] for x in root.iter("a") if x.get("href")[0] == "#"} <= {*ids, "top"}
        main = root.find(".//main")
        assert {x.id for x in results} <= set(ids)
        assert len(list(main.iter("button"))) == strays
        assert not re.search("[\ufdd0-\ufdef]", words(root))
        return main

    return make


def test_latex_prose(page):
    main = page(r"""\documentclass{article}
\newtheorem{thm}{Theorem} \newcommand{\queue}{$M/G/1$ queue} \newcommand{\term}[1]{\emph{#1}}
\title{On Tak\'acs} \begin{document} \maketitle
\section{The $x$ axis}\label{first} % a comment
A \term{busy period} of the \queue\ ends, see~\cite[p.~3]{erlang} and \cref{main}. 5\% {\bf stay}.

\setgeometry{wide}
\begin{thm}[Little]\label{main} It holds. \end{thm}
\begin{proof} \begin{enumerate} \item One. \item Two, by Section~\ref{first}. \end{enumerate} \end{proof}
\begin{tabular}{ll} a & b \\ \hline c & \verb|$d%| \end{tabular}
\end{document} Not this.""")
    assert all_of(main, "h1") + all_of(main, "h3") == ["On Takács", "1 The x axis"]
    assert all_of(main, "p")[:2] == [
        "A busy period of the M/G/1 queue ends, see [erlang, p. 3] and Theorem 1. 5% stay.",
        "Theorem 1 (Little). It holds.",
    ]
    assert all_of(main, "em") == ["busy period"]
    assert all_of(main, "li") == ["One.", "Two, by Section 1."]
    assert all_of(main, "td") == ["a", "b", "c", "$d%"]
    assert not re.search("comment|wide|Not this", words(main))


def test_equations_are_numbered_as_in_latex(page):
    main = page(r"""See \eqref{late}. \begin{align} a &= b \nonumber \\ &= c \\ &= d \tag{A} \end{align}
\[ e = f \] \begin{equation} \begin{split} g &= h \\ &= i \end{split} \end{equation}
\begin{subequations} \begin{gather} j = k \\ l = m \label{late} \end{gather} \end{subequations}
\chapter{Next} \begin{equation} n = p \end{equation}""")
    assert numbers(main) == ["(1)", "(A)", "(2)", "(3a)", "(3b)", "(1.1)"]
    assert words(main).startswith("See (3b).")


@pytest.mark.parametrize(
    ("formula", "shown", "signs"),
    [
        (r"\sum_{k=1}^n k = \half n (n + 1) \le n^2", "∑k=1nk=12n(n+1)≤n2", ["=", "≤"]),
        (r"\P{\text{it is busy}} = \1{x > 0}", "P(it is busy)=𝟙x>0", ["="]),
        (
            r"x \overset{!}{=} \mathbf{v} \quad \text{if $y$ is, by \eqref{no}}",
            "x=!𝐯if y is, by [no]",
            ["=!"],
        ),
        (r"x = \unknown y", r"x=\unknowny", ["="]),
        (r"x = y^1^2", "x= y^1^2", ["="]),
    ],
)
def test_marks_stand_on_the_signs(page, formula, shown, signs):
    macros = r"\def\half{\frac12} \newcommand{\P}[1]{\mathrm{P}(#1)} \newcommand{\1}[1]{\mathbb{1}_{#1}}"
    main = page(rf"{macros} \[ {formula} \]")
    assert words(main) == shown
    assert [words(x) for x in marks(main)] == signs


def test_a_macro_has_the_meaning_of_its_place(page):
    assert words(page(r"\def\a{x} $\a$ \def\a{y} $\a$")) == "x y"


def test_inputs_stand_in_their_places(page, tmp_path):
    (tmp_path / "part.tex").write_text("inner $a + a = 2 a$")
    main = page(r"First \input{part} then \input{part} last \input{missing}", strays=1)
    assert all_of(main, "p")[0] == "First inner a+a=2a then inner a+a=2a last"
    assert len(marks(main)) == 2


@pytest.mark.parametrize(
    "text",
    [
        "```{prf:lemma} Twice\n*Sum* is\n\n~~~{math}\n:label: e\na + a = 2 a\n~~~\n```\n\nBy {eq}`e`.",
        '::: {#lem-a name="Twice"}\n*Sum* is\n$$ a + a = 2 a $$ {#eq-e}\n:::\n\nBy @eq-e.',
        '::: {.lemma name="Twice"}\n_Sum_ is\n$$ a + a = 2 a \\label{e} $$\n:::\n\nBy \\eqref{e}.',
        ":::{lemma} Twice\n*Sum* is\n$$a + a = 2 a$$\n:eqlabel:`e`\n:::\n\nBy :eqref:`e`.",
    ],
)
def test_dialects_of_markdown(page, text):
    main = page(f"---\ntitle: Sums\n---\n\n# On $a$ {{#top}}\n\n{text}\n", "paper.md")
    assert all_of(main, "h1") + all_of(main, "h2") == ["Sums", "On a"]
    assert all_of(main, "p") == ["Lemma 1 (Twice). Sum is", "By (1)."]
    assert (all_of(main, "em"), numbers(main), len(marks(main))) == (["Sum"], ["(1)"], 1)


def test_formulas_in_lists_quotations_and_tables(page):
    text = "- one\n  ```math\n  a = b\n  ```\n- two {math}`c = d`\n\n> $$\n> e = f\n> $$\n\n"
    main = page(text + "|x|\n|-|\n|$|g| = h$|\n\n```python\nprint('$i = j$')\n```\n", "paper.md")
    assert all_of(main, "li") == ["onea=b", "two c=d"]
    assert all_of(main, "blockquote") == ["e=f"]
    assert (all_of(main, "td")[-1], all_of(main, "pre")) == ("|g|=h", ["print('$i = j$')"])


def test_markdown_includes(page, tmp_path):
    (tmp_path / "part.md").write_text("inner[^1] $a = b$")
    main = page("First\n\n```{include} part.md\n```\n\nthen\n\n{{< include part.md >}}\n", "paper.md")
    assert all_of(main, "p") == ["First", "inner1 a=b", "then", "inner1 a=b"]


def test_notebook(page):
    cells = [("markdown", "# Head\n$a = b$"), ("code", "1/0"), ("markdown", "Then $c = d$.")]
    cells = [{"cell_type": kind, "source": text, "metadata": {}} for kind, text in cells]
    main = page(json.dumps({"nbformat": 4, "nbformat_minor": 4, "metadata": {}, "cells": cells}), "a.ipynb")
    assert words(main) == "Head a=b Then c=d."
    assert [x.get("id") for x in marks(main)] == ["line-1", "line-3"]


TAG = '<img src="x" onerror="f()">'


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "paper.tex",
            rf"\title{{{TAG}}} \section{{{TAG}}} {TAG} \cite{{{TAG}}} \ref{{{TAG}}} \url{{{TAG}}} <font> "
            rf"\href{{javascript:f()}}{{a}} \includegraphics{{{TAG}}} "
            rf"\begin{{verbatim}}{TAG}\end{{verbatim}} "
            rf"\[ x = \text{{{TAG}}} \href{{b}}{{y}} \style{{c}}{{z}} \tag{{{TAG}}} \] "
            "\ufdd099\ufdd1 $\ufdd27 = \ufdd49$",
        ),
        (
            "paper.md",
            f"---\ntitle: {TAG}\n---\n{TAG}\n\n<script>f()</script>\n\n&lt;img&gt; "
            "[a](javascript:f()) ![b](c.png) "
            f"`{TAG}` {{eq}}`a {TAG}` $x = \\text{{{TAG}}}$\n\n"
            f"```{{figure}} {TAG}\n```\n\n```{{raw}} html\n{TAG}\n```",
        ),
    ],
    ids=["latex", "markdown"],
)
def test_nothing_of_the_manuscript_is_markup(page, name, text):
    main = page(text, name)
    assert TAG in words(main).replace("”", '"')
    assert not {"img", "script", "a", "font"} & {x.tag for x in main.iter()}
    assert not {"src", "href", "onerror"} & {key for x in main.iter() for key in x.attrib}


@pytest.mark.parametrize(
    "text",
    [
        "{" * 3000 + "word $a = b$",
        r"\def\a{\a\a\a\a} \a word $a = b$ $\a$",
        r"} \end{itemize} \begin{proof} \emph{word $a = b$ \section",
        r"word $a = b$ \item \'",
    ],
    ids=["deep", "recursive", "unbalanced", "cut"],
)
def test_broken_latex_keeps_its_words_and_marks(page, text):
    main = page(text)
    assert "word a=b" in words(main)
    assert marks(main)


@pytest.fixture(scope="module")
def chrome():
    browser, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not browser or not driver:
        pytest.skip("needs chromium and chromium-driver")
    webdriver = pytest.importorskip("selenium.webdriver")
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    options.set_capability("goog:loggingPrefs", {"performance": "ALL", "browser": "ALL"})
    for flag in (
        "--headless",
        "--no-sandbox",
        "--window-size=1200,800",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


def test_in_a_browser(chrome, tmp_path):
    def find(selector):
        return chrome.find_element("css selector", selector)

    def shown():
        return chrome.execute_script("return document.getElementById('about').textContent").replace("\n", " ")

    file = tmp_path / "waiting.tex"
    file.write_text(EXAMPLE.read_text().replace(r"\end{document}", r"\[ (x + 1)^2 = x^2 + 2x - 1 \]"))
    run(["report", str(file), "--format", "html", "--output", str(tmp_path / "out"), "--jobs", "1"])
    address = (tmp_path / "out" / "waiting" / "report.html").as_uri()
    chrome.get("about:blank")
    chrome.get_log("performance")
    chrome.get(address)
    assert len(chrome.find_elements("css selector", "#findings li")) == 2
    assert "Checked" in find("header").text

    find("#line-16").click()
    assert re.search(r"proved \(2\), line 16 .*Read as.*Given \(1\), line 12 .*Proof", shown())
    find("#about .given a[href='#line-12']").click()
    assert find(":target").get_attribute("id") == "line-12"
    chrome.execute_script("document.getElementById('line-12').focus()")
    chrome.switch_to.active_element.send_keys("\n")
    assert re.search("skipped .*Reason", shown())

    chrome.switch_to.active_element.send_keys("n")
    assert (find("#about del").text, find("#about ins").text, find("#count").text) == ("-", "+", "1 of 2")
    find("#next").click()
    assert re.search("refuted line 21 .*left side .*right side", shown())
    find("#next").click()
    assert find("[aria-expanded]").get_attribute("id") == "line-18"
    find("#close").click()
    assert shown() == ""

    symbol = "return getComputedStyle(document.querySelector(arguments[0]).lastChild, '::before').content"
    kinds = ("proved", "refuted", "definition", "skipped")
    assert len({chrome.execute_script(symbol, f".mark.{kind}") for kind in kinds}) == len(kinds)
    assert chrome.execute_script("return find('waits for the job', false, false, true)")

    phone = {"width": 360, "height": 640, "deviceScaleFactor": 1, "mobile": False}
    chrome.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    assert chrome.execute_script("return document.documentElement.scrollWidth") <= 360

    events = [json.loads(item["message"])["message"] for item in chrome.get_log("performance")]
    asked = {x["params"]["request"]["url"] for x in events if x["method"] == "Network.requestWillBeSent"}
    assert {url for url in asked if not url.startswith("data:")} == {address}
    assert chrome.get_log("browser") == []  # it would hold a script's error, or a request that was blocked
