"""Where the mathematics is found, how it is cut into steps, and the line of each."""

import pytest

from symqueue.parse import parse_statement


def steps(entries):
    return [(entry.line, entry.statement) for entry in entries if entry.role == "claim"]


def expected(*pairs):
    return [(line, parse_statement(text)) for line, text in pairs]


TWO_STEPS = {
    "align": "\\begin{align*}\n2x &= x + x \\nonumber \\\\[2pt]\n &= 3x. \\end{align*}",
    "eqnarray": "\\begin{eqnarray}\n\\lefteqn{2x} & = & x + x \\\\\n & = & 3x \\end{eqnarray}",
    "IEEE": "\\begin{IEEEeqnarray}{rCl}\n2x &=& x + x \\\\\n &=& 3x \\IEEEyesnumber \\end{IEEEeqnarray}",
    "split": "\\begin{equation}\\begin{split}\n2x ={}& x + x \\\\\n ={}& 3x \\end{split}\\end{equation}",
    "array": "\\[ \\begin{array}{rcl}\n2x &=& x + x \\\\\n &=& 3x \\end{array} \\]",
    "multline": "\\begin{multline}\n2x = x \\\\ + x\n = 3x \\end{multline}",
    "remarks": "\\begin{align}\n2x &= x + x && \\text{(by \\eqref{a})} \\\\\n"
    " &= 3x \\quad \\text{by parts} \\end{align}",
    "intertext": "\\begin{align}\n2x &= x + x \\\\ \\intertext{as $\\frac{1}{1} = 1$}\n &= 3x \\end{align}",
    "inline": "\n$2x = x + x =$\n$3x$",
    "displays": "\n$$2x = x + x$$\n$$= 3x$$",
    "shorthand": "\\def\\be{\\begin{equation}} \\def\\ee{\\end{equation}} \\be\n2x = x + x\n= 3x \\ee",
    "wrapper": "\\newcommand{\\eq}[1]{\\begin{align}#1\\end{align}} \\eq{\n2x &= x + x \\\\\n &= 3x }",
    "delimited": "\\def\\ba#1\\ea{\\begin{align}#1\\end{align}} \\ba\n2x &= x + x \\\\\n &= 3x \\ea",
    "environment": "\\newenvironment{eq}{\\[}{\\]} \\begin{eq}\n2x = x + x\n = 3x \\end{eq}",
}


@pytest.mark.parametrize("text", TWO_STEPS.values(), ids=TWO_STEPS)
def test_each_step_is_a_claim_on_its_line(read, text):
    entries = read(text)
    assert steps(entries) == expected((2, "2*x = x + x"), (3, "x + x = 3*x"))
    assert [entry.reason for entry in entries] == [None, None]


def test_columns_are_separate_chains(read):
    text = "\\begin{align}\n2x &= x+x & 2y &= y+y \\\\\n &= 3x & &= 3y \\end{align}"
    assert steps(read(text)) == expected(
        (2, "2*x = x + x"), (2, "2*y = y + y"), (3, "x + x = 3*x"), (3, "y + y = 3*y")
    )


def test_an_unreadable_member_is_passed_over(read):
    entries = read("\\[ 2x\n = x)\n = x + x\n < 2x)\n = 3x \\]")
    assert steps(entries) == expected((3, "2*x = x + x"))
    assert [entry.line for entry in entries if entry.role == "skipped"] == [2, 4, 5]


def test_an_indefinite_integral_is_differentiated(read):
    assert steps(read(r"\[ \int 2x \, dx = x^2 + C \]")) == expected((1, "2*x = Derivative(x^2, x)"))


def test_an_input_has_its_own_file_and_lines(read, write):
    part = write("\n\n$\\two x = x + x$", "the parts/one.tex")
    write(r"\newcommand{\two}{2}", "mine.sty")
    entries = read("\\usepackage{amsmath, mine}\n\\input{the parts/one}\n$y + y = 2y$")
    assert [(entry.file == str(part), entry.line) for entry in entries] == [(True, 3), (False, 3)]
    assert steps(entries)[0] == (3, parse_statement("2*x = x + x"))
    assert len({entry.id for entry in entries}) == 2


def test_a_macro_has_the_meaning_of_its_place(read):
    entries = read(r"\def\k{2} $\k + 0 = 2$ \def\k{3} $\k + 0 = 3$")
    assert steps(entries) == expected((1, "2 + 0 = 2"), (1, "3 + 0 = 3"))


@pytest.mark.parametrize(
    ("name", "hidden"),
    [
        ("a.tex", "% $1 = 2$"),
        ("a.tex", r"\verb|$1 = 2$| \lstinline{$1 = 2$}"),
        ("a.tex", r"\begin{lstlisting} $1 = 2$ \end{lstlisting}"),
        ("a.tex", r"\iffalse $1 = 2$ \fi"),
        ("a.tex", r"\$1 = 2\$ and 5\%"),
        ("a.md", "`$1 = 2$` <!-- $1 = 2$ --> <code>$1 = 2$</code>"),
        ("a.md", "It costs $5 = five, or $6."),
        ("a.md", "    $1 = 2$"),
    ],
)
def test_comments_code_and_prices_are_not_mathematics(read, name, hidden):
    entries = read(f"Text\n\n{hidden}\n\n$2 + 2 = 4$", name)
    assert [entry.line for entry in entries] == [5]


@pytest.mark.parametrize(
    "text",
    [
        "1. First,\n\n    $2x = x + x$",
        "> $$\n> 2x\n> = x + x\n> $$",
        "\n```math\n2x = x + x\n```",
        "\n\n\\\\( 2x = x + x \\\\)",
        "\n\n$`2x = x + x`$",
        "$$\n2x <!-- twice -->\n= x + x $$",
    ],
)
def test_markdown(read, text):
    assert steps(read(text, "a.md")) == expected((3, "2*x = x + x"))


def test_a_column_with_no_left_side_carries_its_own_row_on(read):
    text = "\\begin{align*}\n2^2 &= 2 + 2 && = 4, \\\\\n3^2 &= 6 + 3 && = 9 \\end{align*}"
    assert steps(read(text)) == expected(
        (2, "2^2 = 2 + 2"), (2, "2 + 2 = 4"), (3, "3^2 = 6 + 3"), (3, "6 + 3 = 9")
    )
