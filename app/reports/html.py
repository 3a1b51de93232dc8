"""Shows a solution or a trade as a small HTML table, for a notebook."""

from collections.abc import Iterable
from html import escape

from app.reports.labels import name_of, one_line
from app.reports.summary import solution_facts, trade_table
from solver.result.schema import Solution, Trade

# Jupyter typesets what stands between two dollar signs, except under these classes (MathJax 2, and 3).
_NO_MATHS = "tex2jax_ignore mathjax_ignore"


def result_html(result: Solution | Trade) -> str:
    if isinstance(result, Trade):
        table = trade_table(result)
        rows = [tagged("th", table.headings), *(tagged("td", row) for row in table.rows)]
    else:
        rows = [tagged("th", [term]) + tagged("td", [value]) for term, value in solution_facts(result).items()]
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    notes = tagged("li", map(one_line, result.notes))
    folded = f"<details><summary>Notes ({len(result.notes)})</summary><ul>{notes}</ul></details>" if notes else ""
    return f'<div class="{_NO_MATHS}"><table>{tagged("caption", [name_of(result)])}{body}</table>{folded}</div>'


def tagged(tag: str, texts: Iterable[str]) -> str:
    """Put each text, escaped, in an element of this tag."""
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)
