"""The commands `solve`, `export` and `trade`: the library's calls, between files. Plots are imported only if wanted."""

import io
from pathlib import Path

import thrustarc
from app.reports.exports.ccsds import CCSDS_FORMATS, require_ccsds_fields
from app.reports.exports.oem import require_oem_version
from app.reports.labels import IMAGE_FORMATS, PLOT_NAMES, TRADE_PLOT
from app.terminal import files
from app.terminal.failure import BAD_REQUEST, CommandError, plain_failures
from app.terminal.summary import solution_text, trade_text
from solver.request.resolution import resolve
from solver.request.schema import Request, TradeRequest, parse_request, parse_trade_request

Result = thrustarc.Solution | thrustarc.Trade


class Outputs:
    """The files that a command is asked for. `wanted` holds a path, or None, for "json" and each export format."""

    def __init__(self, wanted: dict[str, Path | None], plots: Path | None, oem_version: str = "2.0") -> None:
        self.paths = {file_format: path for file_format, path in wanted.items() if path}
        self.plots, self.oem_version = plots, oem_version

    def check(self, request: Request, source: Path) -> None:
        is_trade = isinstance(request, TradeRequest)
        if is_trade and (others := self.paths.keys() - {"json", "csv"}):
            advice = "It comes as --csv and --plots. For the rest, solve one of its points' requests."
            raise CommandError(f"A trade has no --{min(others)}. {advice}", BAD_REQUEST)
        files.check_writable([*self.paths.values(), *self._images(is_trade)], source)
        require_oem_version(self.oem_version)
        for file_format in filter(self.paths.get, CCSDS_FORMATS):
            require_ccsds_fields(resolve(request), file_format)

    def write(self, result: Result) -> None:
        for file_format, path in self.paths.items():
            files.write(path, self._text(result, file_format).encode())
        for path in self._images(isinstance(result, thrustarc.Trade)):
            figure = result.plot() if isinstance(result, thrustarc.Trade) else result.plot(path.stem)
            figure.savefig(image := io.BytesIO(), format=path.suffix[1:])
            files.write(path, image.getvalue())

    def _text(self, result: Result, file_format: str) -> str:
        if file_format == "json":
            return result.model_dump_json()
        if isinstance(result, thrustarc.Trade):
            return result.export("csv")
        return result.export(file_format, oem_version=self.oem_version)

    def _images(self, is_trade: bool) -> list[Path]:
        names = [TRADE_PLOT] if is_trade else PLOT_NAMES
        return [self.plots / f"{name}.{ending}" for name in names for ending in IMAGE_FORMATS] if self.plots else []


@plain_failures()
def solve_file(path: Path, server: str | None, outputs: Outputs, is_trade: bool = False) -> None:
    """Solve the request in a file. The summary is printed unless a result goes to standard output."""
    request = (parse_trade_request if is_trade else parse_request)(files.read_request(path))
    outputs.check(request, path)
    result = (thrustarc.trade if is_trade else thrustarc.solve)(request, server=server, progress=True)
    outputs.write(result)
    if files.STREAM not in outputs.paths.values():
        _show(result)


@plain_failures()
def export_result(path: Path, outputs: Outputs) -> None:
    """Make files from a saved result, or print its summary if none is asked for."""
    result = thrustarc.load(path)
    outputs.check((parse_trade_request if isinstance(result, thrustarc.Trade) else parse_request)(result.request), path)
    outputs.write(result)
    if not (outputs.paths or outputs.plots):
        _show(result)


def _show(result: Result) -> None:
    files.show(trade_text(result) if isinstance(result, thrustarc.Trade) else solution_text(result))
