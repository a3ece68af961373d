"""Pictures of verified formulas, of refuted inequalities and of a queue's distributions."""

from __future__ import annotations

from symqueue.claims.results import DerivationResult
from symqueue.figures import canvas
from symqueue.figures.declared import declared
from symqueue.figures.failures import failure
from symqueue.report import Drawn


def draw(result: DerivationResult) -> list[Drawn]:
    """The figures that the derivation declares, then one for each refuted inequality that can be drawn."""
    charts = [declared(figure, result) for figure in result.paper.figures]
    charts += [failure(result.paper, claim) for claim in result.claims]
    drawn: dict[str, Drawn] = {}
    for chart in charts:
        if chart is not None and chart.id not in drawn:
            svg, pdf = canvas.render(chart, ("svg", "pdf"))
            inline = canvas.inlinable(svg.decode(), f"{result.id}/{chart.id}")
            drawn[chart.id] = Drawn(chart.id, chart.caption, chart.entry, inline, pdf, chart.recipe())
    return list(drawn.values())
