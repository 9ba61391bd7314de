"""The `fieldq` command. Each subcommand is the function `command` of the module of its name."""

import atexit
import gc
import os
import sys
from contextlib import suppress
from importlib import import_module
from typing import Annotated, NoReturn

import typer

import fieldq
from fieldq.errors import ConvergenceError, InputError
from fieldq.interrupts import is_work_abandoned
from fieldq.terminal import spell_what_streams_lack, tell

_INTERRUPTED = 130
COMMANDS = (
    "run",
    "cases",
    "sweep",
    "study",
    "optimize",
    "match",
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
    if arguments is None:  # the process is ours
        _keep_collector_off_libraries()
    spell_what_streams_lack()
    try:
        app(arguments, prog_name="fieldq")
    except (InputError, ConvergenceError) as error:
        _fail(str(error), 2 if isinstance(error, InputError) else 1)
    except MemoryError:
        _fail("out of memory; lower solver.refine or simplify the model", 2)
    except OSError as error:
        _abandon_output()
        place = f"{error.filename}: " if error.filename else ""
        _fail(f"{place}{error.strerror or error}", 2)
    except SystemExit as stop:
        if stop.code == _INTERRUPTED and is_work_abandoned():
            os._exit(_INTERRUPTED)  # an orderly exit would unload the code that is still running
        raise


def _keep_collector_off_libraries() -> None:
    """Spare Python from searching imported objects for garbage, again and again and as it exits."""
    modules = 0

    def freeze_after_imports(phase: str, _: object) -> None:
        nonlocal modules
        if phase == "stop" and len(sys.modules) > modules:
            modules = len(sys.modules)
            gc.freeze()

    gc.callbacks.append(freeze_after_imports)
    atexit.register(gc.freeze)


def _fail(message: str, status: int) -> NoReturn:
    with suppress(OSError):
        tell(f"error: {message}")
    sys.exit(status)


def _abandon_output() -> None:
    """If standard output is on a full disk, keep Python from failing on it again as it exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
