"""The commands `solve` and `trade`. Matplotlib and the HTTP client are slow to load, and wait until needed."""

from pathlib import Path

from app.reports.exports import export
from app.reports.exports.oem import require_oem_fields
from app.terminal import files
from app.terminal.failure import plain_failures
from app.terminal.local import solve_here
from app.terminal.progress import shown_progress
from app.terminal.summary import solution_text, trade_text
from solver.request.resolution import resolve
from solver.request.schema import Request, parse_request, parse_trade_request
from solver.result.schema import Solution, Trade


def solve_transfer(request_path: Path, server: str | None, wanted: dict[str, Path | None], plots: Path | None) -> None:
    """`wanted` holds a path, or None, for "json" and for each format of `export`."""
    with plain_failures():
        request = parse_request(files.read_request(request_path))
        paths = {file_format: path for file_format, path in wanted.items() if path}
        images = _image_paths(plots) if plots else []
        files.check_writable([*paths.values(), *images], request_path)
        if "oem" in paths:
            require_oem_fields(resolve(request))

        result_json = _solve(request, server)
        solution = Solution.model_validate_json(result_json)
        for file_format, path in paths.items():
            files.write(path, result_json if file_format == "json" else export(solution, file_format).content)
        for path in images:
            from app.reports.plots import plot

            files.write(path, plot(solution, path.stem, path.suffix[1:]))
        if files.STREAM not in paths.values():
            files.show(solution_text(solution))


def solve_trade(request_path: Path, server: str | None, output: Path | None) -> None:
    with plain_failures():
        request = parse_trade_request(files.read_request(request_path))
        files.check_writable([output] if output else [], request_path)
        result_json = _solve(request, server)
        if output:
            files.write(output, result_json)
        if output != files.STREAM:
            files.show(trade_text(Trade.model_validate_json(result_json)))


def _solve(request: Request, server: str | None) -> bytes:
    with shown_progress() as report:
        if not server:
            return solve_here(request, report)
        from app.terminal.remote import solve_on

        return solve_on(server, request, report)


def _image_paths(folder: Path) -> list[Path]:
    from app.reports.plots import IMAGE_FORMATS, PLOT_NAMES

    return [folder / f"{name}.{image_format}" for name in PLOT_NAMES for image_format in IMAGE_FORMATS]
