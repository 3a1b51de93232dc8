"""A solution and a trade as a caller gets them: the schema's fields, and what can be made from them.

Matplotlib and SciPy are slow to load, so plots and exports are imported when they are asked for.
"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from pydantic import ValidationError

from app.reports.html import result_html
from app.reports.labels import format_duration, name_of, significant
from solver.request.validation import refusal
from solver.result import schema
from thrustarc._request import FilePath, read_file
from thrustarc._trajectory import Trajectory

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Result(schema.Part):
    """A solution and a trade are saved and shown in the same way."""

    def save(self, path: FilePath) -> None:
        """Write the JSON that `thrustarc.load` reads."""
        _deliver(self.model_dump_json(), path)

    def __str__(self) -> str:
        return repr(self)

    def _repr_html_(self: Any) -> str:
        return result_html(self)


class Solution(_Result, schema.Solution):
    """A burn plan that reached its target in flight."""

    trajectory: Trajectory  # type: ignore[assignment]

    def plot(self, name: str = "trajectory") -> "Figure":
        """Return a new figure: trajectory, elements, apsides, angles, mass, control, steering, burns or switching."""
        from app.reports.plots import solution_figure

        return solution_figure(self._with_lists(), name)

    @overload
    def export(self, format: str, path: None = None, *, oem_version: str = "2.0") -> str: ...
    @overload
    def export(self, format: str, path: FilePath, *, oem_version: str = "2.0") -> None: ...
    def export(self, format: str, path: FilePath | None = None, *, oem_version: str = "2.0") -> str | None:
        """Write `csv`, `burns-csv`, `oem`, `opm` or `report` to the path, or without one return its text."""
        from app.reports.exports import export

        return _deliver(export(self._with_lists(), format, str(oem_version)).content.decode(), path)

    def _with_lists(self) -> schema.Solution:
        return schema.Solution.model_validate(dict(self) | self.model_dump(include={"trajectory"}))

    def __repr__(self) -> str:
        propellant, duration = significant(self.summary.propellant_kg), format_duration(self.summary.duration_s)
        burns = _counted(self.summary.burn_count, "burn")
        return f"<{_heading(self)}: {propellant} kg of propellant, {duration}, {burns}>"


class Trade(_Result, schema.Trade):
    """Propellant against duration, shortest first."""

    def plot(self) -> "Figure":
        """Return a new figure of the curve."""
        from app.reports.plots import trade_figure

        return trade_figure(self)

    @overload
    def export(self, format: Literal["csv"], path: None = None) -> str: ...
    @overload
    def export(self, format: Literal["csv"], path: FilePath) -> None: ...
    def export(self, format: Literal["csv"], path: FilePath | None = None) -> str | None:
        """Write the points as `csv` to the path, or without one return that text."""
        from app.reports.exports import export

        return _deliver(export(self, format).content.decode(), path)

    def __repr__(self) -> str:
        return f"<{_heading(self)}: {_counted(len(self.points), 'point')}>"


def load(path: FilePath) -> Solution | Trade:
    """Read a solution or a trade from `save`, the command line or the service. Raises `RequestError` for any other."""
    data = _decoded(read_file(path, "path"), path)
    try:
        return Trade.model_validate(data) if "points" in data else Solution.model_validate(data)
    except ValidationError as invalid:
        fault = invalid.errors()[0]
        field = ".".join(map(str, fault["loc"]))
        advice = "Upgrade thrustarc" if field == "schema_version" else "Save or download it again"
        raise refusal("path", f"{path} cannot be loaded, because of {field}: {fault['msg']}. {advice}.") from None


def _decoded(content: bytes, path: FilePath) -> dict[str, object]:
    try:
        data = json.loads(content)  # It also reads the UTF-16 that PowerShell makes of a command's output.
    except (ValueError, RecursionError) as error:
        raise refusal("path", f"{path} is not whole JSON ({error}). Save or download it again.") from None
    if not isinstance(data, dict) or not {"burns", "points"} & data.keys():
        raise refusal("path", f"{path} holds no solution or trade. If it is a request, give it to thrustarc.solve.")
    return data


def _deliver(text: str, path: FilePath | None) -> str | None:
    if path is None:
        return text
    target = Path(path).expanduser()
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_bytes(text.encode())
    return None


def _heading(result: Solution | Trade) -> str:
    name = name_of(result)
    return type(result).__name__ + (f" {name!r}" if name else "")


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
