"""From sampled curves to image bytes: the only module that knows Matplotlib."""

from __future__ import annotations

import hashlib
import io
import re
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

# Okabe and Ito's colours, with dashes that keep the curves apart in grey print.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_DASHES = ("--", "-.", (0, (1, 1.2)), (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (8, 2)))
_STYLE = {
    "svg.hashsalt": "symqueue",
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "text.parse_math": False,
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.xmargin": 0,
    "legend.frameon": False,
}
_UNDATED: dict[str, dict[str, None]] = {
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
    "pdf": dict.fromkeys(("CreationDate", "Creator", "Producer")),
    "png": {"Software": None},
}
FORMATS = tuple(sorted(_UNDATED))


@dataclass(frozen=True, kw_only=True)
class Chart:
    """Curves sampled at ``x``. The first is drawn solid; ``failing`` says which samples to shade."""

    x: Any
    curves: dict[str, Any]
    axes: tuple[str, str]
    id: str = ""
    caption: str = ""
    entry: str | None = None
    marks: tuple[tuple[str, float], ...] = ()
    log: str = ""
    failing: Any = None

    def recipe(self) -> str:
        """What the chart shows, to about a pixel, so that rounding errors on another machine do not count."""
        curves = {label: _pixels(values, "y" in self.log) for label, values in self.curves.items()}
        marks = [(label, f"{place * np.pi:.3g}") for label, place in self.marks]
        failing = None if self.failing is None else self.failing.tolist()
        return repr((_pixels(self.x, "x" in self.log), curves, self.axes, marks, self.log, failing, _STYLE))


def _pixels(values: Any, log: bool) -> tuple[str, list[float]]:
    """The scale of ``values``, and each in thousandths of it. With pi, round numbers are far from a tie."""
    with np.errstate(all="ignore"):
        values = np.log(values) if log else values
    scale = np.pi * np.abs(values[np.isfinite(values)]).max(initial=1e-300)
    return f"{scale:.3g}", (np.round(values / scale * 3000) + 0.0).tolist()


def render(chart: Chart, formats: Sequence[str]) -> list[bytes]:
    """The same bytes on every run, whatever the user's Matplotlib settings."""
    from matplotlib import style
    from matplotlib.figure import Figure

    images = []
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(6, 3.6), layout="constrained")
        _plot(figure.add_subplot(), chart)
        columns = 3 if max(map(len, chart.curves)) <= 24 and len(chart.curves) != 4 else 2
        figure.legend(loc="outside lower center", ncols=columns, handlelength=3)
        for format in formats:
            buffer = io.BytesIO()
            figure.savefig(buffer, format=format, dpi=200, metadata=_UNDATED[format])
            figure.set_layout_engine("none")
            images.append(buffer.getvalue())
    return images


def _plot(axes: Any, chart: Chart) -> None:
    for index, (label, values) in enumerate(chart.curves.items()):
        colour = _COLOURS[(index - 1) % len(_COLOURS)] if index else "#222222"
        dashes = _DASHES[(index - 1) % len(_DASHES)] if index else "-"
        # A legend drops a label that starts with an underscore.
        shown = re.sub("^_", " _", textwrap.fill(label, 40))
        axes.plot(chart.x, values, label=shown, color=colour, linestyle=dashes, linewidth=1.5)
    if chart.failing is not None and chart.failing.any():
        shade = {"color": "#d55e00", "alpha": 0.15, "linewidth": 0, "label": "fails"}
        axes.fill_between(chart.x, 0, 1, where=chart.failing, transform=axes.get_xaxis_transform(), **shade)
    for label, place in chart.marks:
        axes.axvline(place, color="#777777", linewidth=0.7, clip_on=False)
        above = {"xycoords": ("data", "axes fraction"), "xytext": (0, 3), "textcoords": "offset points"}
        axes.annotate(label, (place, 1), ha="center", fontsize=8, color="#444444", **above)
    for name in chart.log:
        axes.set(**{f"{name}scale": "log"})
        _plain_ticks(getattr(axes, f"{name}axis"))
    axes.set(xlabel=chart.axes[0], ylabel=chart.axes[1])
    axes.grid(color="#e8e8e8", linewidth=0.5)


def _plain_ticks(axis: Any) -> None:
    """The usual labels of a log axis are mathematical text, which is switched off."""
    low, high = axis.get_view_interval()
    axis.set_major_formatter(lambda value, _: f"{value:g}")
    axis.set_minor_formatter(lambda value, _: f"{value:g}" if high < 10 * low else "")


def inlinable(svg: str, key: str) -> str:
    """``svg`` without its prologue and indentation, and with ids that no figure of another ``key`` has."""
    prefix = "f" + hashlib.sha256(key.encode()).hexdigest()[:8]
    body = re.sub(r"(?m)^ +(?=<)| +$", "", svg[svg.index("<svg") :])
    return re.sub(r"<[^>]+>", lambda tag: re.sub(r'( id="|url\(#|href="#)', rf"\1{prefix}-", tag[0]), body)
