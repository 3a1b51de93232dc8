"""The `thrustarc` command. Each command imports what it needs when it runs, so that `api` never loads CasADi."""

import os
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
Csv = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the trajectory as CSV.")]
BurnsCsv = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the burn table as CSV.")]
Oem = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a CCSDS OEM; needs an epoch.")]
OemVersion = Annotated[str, typer.Option(metavar="1.0|2.0", help="The version of the OEM file.")]
Opm = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a CCSDS OPM; needs an epoch and held steering.")]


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
) -> None:
    """Solve a transfer. Exits with 0 if solved, 1 if not, 2 for a bad request."""
    from app.terminal.commands import Outputs, solve_transfer

    wanted = {"json": output, "csv": csv, "burns-csv": burns_csv, "oem": oem, "opm": opm}
    solve_transfer(request, server, Outputs(wanted, plots, oem_version))


@cli.command()
def export(
    solution: Annotated[Path, typer.Argument(metavar="SOLUTION.json", help="From solve -o, or from the service.")],
    plots: Plots = None,
    csv: Csv = None,
    burns_csv: BurnsCsv = None,
    oem: Oem = None,
    oem_version: OemVersion = "2.0",
    opm: Opm = None,
) -> None:
    """Make files from a saved solution, with no solve."""
    from app.terminal.commands import Outputs, export_solution

    export_solution(solution, Outputs({"csv": csv, "burns-csv": burns_csv, "oem": oem, "opm": opm}, plots, oem_version))


@cli.command()
def trade(request: RequestFile, output: Output = None, server: Server = None) -> None:
    """Tabulate propellant against duration."""
    from app.terminal.commands import solve_trade

    solve_trade(request, server, output)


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
