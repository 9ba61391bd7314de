"""The `fieldq` command. Each subcommand is the function `command` of the module of its name."""

import io
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

import fieldq
from fieldq.errors import ConvergenceError, InputError

COMMANDS = (
    "run",
    "cases",
    "sweep",
    "study",
    "converge",
    "limits",
    "bounds",
    "qz",
    "modes",
    "convert",
    "view",
    "verify",
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _name in COMMANDS:
    app.command(_name)(import_module(f"fieldq.cli.{_name}").command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"fieldq {fieldq.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """The Q of small antennas: from their fields, their impedance and the physical bounds.

    Start with: fieldq run kim-helix
    """


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit: 0 done, 1 a check failed or nothing converged, 2 bad input."""
    # By default idle BLAS threads spin for long enough to slow the kernels' own threads.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "18")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="fieldq")
    except (InputError, ConvergenceError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        print("error: out of memory; lower solver.refine or simplify the model", file=sys.stderr)
        sys.exit(2)
