"""The commands `solve`, `export` and `trade`: the library's calls, between files. Plots are imported only if wanted."""

import io
from pathlib import Path

import thrustarc
from app.reports.exports.ccsds import CCSDS_FORMATS, require_ccsds_fields
from app.reports.exports.oem import require_oem_version
from app.terminal import files
from app.terminal.failure import BAD_REQUEST, CommandError, plain_failures
from app.terminal.summary import solution_text, trade_text
from solver.request.resolution import resolve
from solver.request.schema import Request, parse_request, parse_trade_request


class Outputs:
    """The files that a command is asked for. `wanted` holds a path, or None, for "json" and each export format."""

    def __init__(self, wanted: dict[str, Path | None], plots: Path | None, oem_version: str) -> None:
        self.paths = {file_format: path for file_format, path in wanted.items() if path}
        self.images, self.oem_version = _image_paths(plots) if plots else [], oem_version

    def check(self, request: Request, source: Path) -> None:
        files.check_writable([*self.paths.values(), *self.images], source)
        require_oem_version(self.oem_version)
        for file_format in filter(self.paths.get, CCSDS_FORMATS):
            require_ccsds_fields(resolve(request), file_format)

    def write(self, solution: thrustarc.Solution) -> None:
        for file_format, path in self.paths.items():
            files.write(path, _text(solution, file_format, self.oem_version).encode())
        for path in self.images:
            files.write(path, _image(solution, path.stem, path.suffix[1:]))


def solve_transfer(request_path: Path, server: str | None, outputs: Outputs) -> None:
    with plain_failures():
        request = parse_request(files.read_request(request_path))
        outputs.check(request, request_path)
        solution = thrustarc.solve(request, server=server, progress=True)
        outputs.write(solution)
        if files.STREAM not in outputs.paths.values():
            files.show(solution_text(solution))


def export_solution(solution_path: Path, outputs: Outputs) -> None:
    """With no file asked for, it prints the summary."""
    with plain_failures():
        solution = thrustarc.load(solution_path)
        if not isinstance(solution, thrustarc.Solution):
            raise CommandError(f"{solution_path} holds a trade. Solve one of its points' requests first.", BAD_REQUEST)
        outputs.check(parse_request(solution.request), solution_path)
        outputs.write(solution)
        if not (outputs.paths or outputs.images):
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
