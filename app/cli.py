"""The `thrustarc` command. Each command imports what it needs when it runs, so that `api` never loads CasADi."""

from pathlib import Path
from typing import Annotated

import typer

from app import service_commands

# A rich traceback would print local variables, and one of them can be an API key.
cli = typer.Typer(
    help="Minimum-fuel orbit transfers, each one verified in flight.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

RequestFile = Annotated[Path, typer.Argument(metavar="REQUEST.json", help="The request; - reads standard input.")]
Output = Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the result as JSON.")]
Server = Annotated[
    str | None,
    typer.Option(
        metavar="URL", envvar="THRUSTARC_SERVER", help="Solve on this service, with the key in THRUSTARC_API_KEY."
    ),
]


@cli.command()
def solve(
    request: RequestFile,
    output: Output = None,
    server: Server = None,
    plots: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the plots here, as PNG and SVG.")] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the trajectory as CSV.")] = None,
    oem: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a CCSDS OEM; needs an epoch.")] = None,
) -> None:
    """Solve a transfer. Exits with 0 if solved, 1 if not, 2 for a bad request."""
    from app.terminal.commands import solve_transfer

    solve_transfer(request, server, output=output, plots=plots, csv=csv, oem=oem)


@cli.command()
def trade(request: RequestFile, output: Output = None, server: Server = None) -> None:
    """Tabulate propellant against duration."""
    from app.terminal.commands import solve_trade

    solve_trade(request, server, output=output)


@cli.command()
def example(name: Annotated[str | None, typer.Argument(metavar="NAME", help="Leave out to list them.")] = None) -> None:
    """Print a request to start from."""
    from app.terminal.commands import print_example

    print_example(name)


cli.command()(service_commands.serve)
cli.command()(service_commands.api)
cli.command()(service_commands.worker)


def main() -> None:
    cli(prog_name="thrustarc")
