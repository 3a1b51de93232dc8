"""A solution or a trade as a small HTML table, for a notebook."""

from collections.abc import Iterable
from html import escape

from app.reports.labels import name_of, one_line
from app.reports.summary import TRADE_HEADINGS, solution_facts, trade_rows
from solver.result.schema import Solution, Trade

# Jupyter typesets what stands between two dollar signs, except under these classes (MathJax 2, and 3).
_NO_MATHS = "tex2jax_ignore mathjax_ignore"


def solution_html(solution: Solution) -> str:
    facts = solution_facts(solution).items()
    return _table(solution, [tagged("th", [term]) + tagged("td", [value]) for term, value in facts])


def trade_html(trade: Trade) -> str:
    return _table(trade, [tagged("th", TRADE_HEADINGS), *(tagged("td", row) for row in trade_rows(trade))])


def _table(result: Solution | Trade, rows: list[str]) -> str:
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    notes = tagged("li", map(one_line, result.notes))
    folded = f"<details><summary>Notes ({len(result.notes)})</summary><ul>{notes}</ul></details>" if notes else ""
    return f'<div class="{_NO_MATHS}"><table>{tagged("caption", [name_of(result)])}{body}</table>{folded}</div>'


def tagged(tag: str, texts: Iterable[str]) -> str:
    """Put each text, escaped, in an element of this tag."""
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)
