"""The `thrustarc` command. Each command imports what it needs when it runs, so that `api` never loads CasADi."""

import os
import sys
from importlib import metadata
from pathlib import Path
from typing import Annotated

import typer

# A rich traceback would print local variables, and one of them can be an API key.
cli = typer.Typer(
    help="Minimum-fuel orbit transfers, each one verified in flight.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # Its boxes cut words in a narrow terminal.
)

RequestFile = Annotated[Path, typer.Argument(metavar="REQUEST.json", help="The request; - reads standard input.")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the result as JSON; - is standard output.")
]
_SERVER_HELP = "Solve on this service, with the key in THRUSTARC_API_KEY."
Server = Annotated[str | None, typer.Option(metavar="URL", envvar="THRUSTARC_SERVER", help=_SERVER_HELP)]
Plots = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the plots here, as PNG and SVG.")]
Csv = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the trajectory, or a trade's points, as CSV.")]
BurnsCsv = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the burn table as CSV.")]
Oem = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a CCSDS OEM; needs an epoch.")]
OemVersion = Annotated[str, typer.Option(metavar="1.0|2.0", help="The version of the OEM file.")]
Opm = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a CCSDS OPM; needs an epoch and held steering.")]
Report = Annotated[Path | None, typer.Option(metavar="FILE", help="Write one HTML file for a design review.")]
Host = Annotated[
    str | None, typer.Option(help="The address to listen on; beyond loopback it needs keys.", show_default="127.0.0.1")
]
Port = Annotated[int | None, typer.Option(help="0 takes any free port.", show_default="8000")]
DataDir = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where jobs are kept.", show_default="~/.local/share/thrustarc")
]
Workers = Annotated[int | None, typer.Option(help="How many jobs run at once.", show_default="one a core, up to 4")]


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"thrustarc {metadata.version('thrustarc')}")
        raise typer.Exit


Version = Annotated[bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")]


@cli.callback()
def _options(_: Version = False) -> None:
    pass


@cli.command()
def solve(
    request: RequestFile,
    output: Output = None,
    server: Server = None,
    plots: Plots = None,
    csv: Csv = None,
    burns_csv: BurnsCsv = None,
    oem: Oem = None,
    oem_version: OemVersion = "2.0",
    opm: Opm = None,
    report: Report = None,
) -> None:
    """Solve a transfer. Exits with 0 if solved, 1 if not, 2 for a bad request."""
    from app.terminal.commands import Outputs, solve_file

    wanted = {"json": output, "csv": csv, "burns-csv": burns_csv, "oem": oem, "opm": opm, "report": report}
    solve_file(request, server, Outputs(wanted, plots, oem_version))


@cli.command()
def export(
    solution: Annotated[Path, typer.Argument(metavar="SOLUTION.json", help="From solve -o, or from the service.")],
    plots: Plots = None,
    csv: Csv = None,
    burns_csv: BurnsCsv = None,
    oem: Oem = None,
    oem_version: OemVersion = "2.0",
    opm: Opm = None,
    report: Report = None,
) -> None:
    """Make files from a saved solution or trade, with no solve."""
    from app.terminal.commands import Outputs, export_result

    wanted = {"csv": csv, "burns-csv": burns_csv, "oem": oem, "opm": opm, "report": report}
    export_result(solution, Outputs(wanted, plots, oem_version))


@cli.command()
def trade(
    request: RequestFile, output: Output = None, server: Server = None, plots: Plots = None, csv: Csv = None
) -> None:
    """Tabulate propellant against duration."""
    from app.terminal.commands import Outputs, solve_file

    solve_file(request, server, Outputs({"json": output, "csv": csv}, plots), is_trade=True)


@cli.command()
def example(name: Annotated[str | None, typer.Argument(metavar="NAME", help="Leave out to list them.")] = None) -> None:
    """Print a request to start from."""
    from app.terminal.example import print_example

    print_example(name)


@cli.command()
def serve(host: Host = None, port: Port = None, data_dir: DataDir = None, workers: Workers = None) -> None:
    """Run the API, workers and an embedded store, until Ctrl-C."""
    if sys.platform == "win32":
        sys.exit("The embedded store has no build for Windows. Use WSL, or docker compose.")
    from app.service.settings import load_settings
    from app.service.supervisor import supervise

    supervise(load_settings(host=host, port=port, data_dir=data_dir, workers=workers))


@cli.command()
def api(host: Host = None, port: Port = None) -> None:
    """Run the API alone, on the store that THRUSTARC_REDIS_URL names."""
    from app.api.listener import listen
    from app.api.server import run_api
    from app.service.settings import load_settings

    settings = load_settings(host=host, port=port)
    settings.require_redis_url()
    run_api(settings, listen(settings))


@cli.command()
def worker() -> None:
    """Run one worker alone, on the store that THRUSTARC_REDIS_URL names."""
    from app.service.settings import load_settings
    from worker.jobs.celery_worker import run_worker

    settings = load_settings()
    settings.require_redis_url()
    run_worker(settings)


def main() -> None:
    # The solver's dense blocks are too small to gain from threads. NumPy reads this when it is first imported.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    cli(prog_name="thrustarc")
