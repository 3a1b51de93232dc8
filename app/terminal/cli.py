"""The `thrustarc` command. Each command imports what it needs when it runs, so that `api` never loads CasADi."""

import os
from importlib import metadata
from pathlib import Path
from typing import Annotated

import typer

from app.service import commands as service_commands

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
Server = Annotated[
    str | None,
    typer.Option(
        metavar="URL", envvar="THRUSTARC_SERVER", help="Solve on this service, with the key in THRUSTARC_API_KEY."
    ),
]
Plots = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the plots here, as PNG and SVG.")]
Csv = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the trajectory, or a trade's points, as CSV.")]
BurnsCsv = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the burn table as CSV.")]
Oem = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a CCSDS OEM; needs an epoch.")]
OemVersion = Annotated[str, typer.Option(metavar="1.0|2.0", help="The version of the OEM file.")]
Opm = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a CCSDS OPM; needs an epoch and held steering.")]
Report = Annotated[Path | None, typer.Option(metavar="FILE", help="Write one HTML file for a design review.")]


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"thrustarc {metadata.version('thrustarc')}")
        raise typer.Exit


@cli.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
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


cli.command()(service_commands.serve)
cli.command()(service_commands.api)
cli.command()(service_commands.worker)


def main() -> None:
    # The solver's dense blocks are too small to gain from threads. NumPy reads this when it is first imported.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    cli(prog_name="thrustarc")
