"""The commands `solve` and `trade`: the library's calls, between files. Plots are imported only if they are wanted."""

import io
from pathlib import Path

import thrustarc
from app.reports.exports.oem import require_oem_fields, require_oem_version
from app.terminal import files
from app.terminal.failure import plain_failures
from app.terminal.summary import solution_text, trade_text
from solver.request.resolution import resolve
from solver.request.schema import parse_request, parse_trade_request


def solve_transfer(
    request_path: Path, server: str | None, wanted: dict[str, Path | None], plots: Path | None, oem_version: str
) -> None:
    """`wanted` holds a path, or None, for "json" and for each format of `Solution.export`."""
    with plain_failures():
        request = parse_request(files.read_request(request_path))
        paths = {file_format: path for file_format, path in wanted.items() if path}
        images = _image_paths(plots) if plots else []
        files.check_writable([*paths.values(), *images], request_path)
        require_oem_version(oem_version)
        if "oem" in paths:
            require_oem_fields(resolve(request))

        solution = thrustarc.solve(request, server=server, progress=True)
        for file_format, path in paths.items():
            files.write(path, _text(solution, file_format, oem_version).encode())
        for path in images:
            files.write(path, _image(solution, path.stem, path.suffix[1:]))
        if files.STREAM not in paths.values():
            files.show(solution_text(solution))


def solve_trade(request_path: Path, server: str | None, output: Path | None) -> None:
    with plain_failures():
        request = parse_trade_request(files.read_request(request_path))
        files.check_writable([output] if output else [], request_path)
        trade = thrustarc.trade(request, server=server, progress=True)
        if output:
            files.write(output, trade.model_dump_json().encode())
        if output != files.STREAM:
            files.show(trade_text(trade))


def _text(solution: thrustarc.Solution, file_format: str, oem_version: str) -> str:
    if file_format == "json":
        return solution.model_dump_json()
    return solution.export(file_format, oem_version=oem_version)


def _image(solution: thrustarc.Solution, name: str, image_format: str) -> bytes:
    image = io.BytesIO()
    solution.plot(name).savefig(image, format=image_format)
    return image.getvalue()


def _image_paths(folder: Path) -> list[Path]:
    from app.reports.plots import IMAGE_FORMATS, PLOT_NAMES

    return [folder / f"{name}.{image_format}" for name in PLOT_NAMES for image_format in IMAGE_FORMATS]
