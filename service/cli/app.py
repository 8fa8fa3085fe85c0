"""The ``gyrescan`` command. Each command imports what it needs, so that help is instant."""

import gc
import io
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from gyrescan.scans.errors import InputError, Mistake, ScanError, printable, printable_lines
from gyrescan.service.cli.events import events
from gyrescan.service.cli.models import models
from gyrescan.service.cli.paper import paper
from gyrescan.service.cli.plot import plot
from gyrescan.service.cli.query import query
from gyrescan.service.cli.remote.cancel import cancel
from gyrescan.service.cli.remote.delete import delete
from gyrescan.service.cli.remote.extend import extend
from gyrescan.service.cli.remote.resume import resume
from gyrescan.service.cli.remote.status import status
from gyrescan.service.cli.remote.submit import submit
from gyrescan.service.cli.remote.uploads import uploads
from gyrescan.service.cli.run import run
from gyrescan.service.cli.serve import serve

_LOCAL = "On this machine"
_MEASURING = ("inspect", "analyze", "entropy", "fit")
"""Their flags are made from blocks of options, which load NumPy. So they are added on demand."""


@contextmanager
def _usage_errors_printable() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        if isinstance(message := getattr(error, "message", None), str):
            error.message = printable_lines(message)  # type: ignore[attr-defined]
        raise


class _Commands(TyperGroup):
    """Typer repeats a bad argument as it was given, which a shell's ``*`` may take from a file."""

    def make_context(self, *arguments: Any, **options: Any) -> Any:
        with _usage_errors_printable():
            return super().make_context(*arguments, **options)

    def invoke(self, ctx: Any) -> Any:
        with _usage_errors_printable():
            return super().invoke(ctx)

    def list_commands(self, ctx: Any) -> list[str]:
        self._add_measuring()
        return super().list_commands(ctx)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in self.commands:
            self._add_measuring()
        return super().get_command(ctx, cmd_name)

    def _add_measuring(self) -> None:
        if _MEASURING[0] not in self.commands:
            more = typer.Typer(add_completion=False)
            for name in _MEASURING:
                command = getattr(import_module(f"gyrescan.service.cli.{name}"), name)
                more.command(rich_help_panel=_LOCAL)(command)
            self.commands.update(typer.main.get_group(more).commands)


app = typer.Typer(
    cls=_Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"gyrescan {version('gyrescan')}")
        raise typer.Exit


@app.callback()
def gyrescan(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Parameter scans of avalanche shapes in the Brownian gyrator."""


for command in (run, models, serve, plot, paper):
    app.command(rich_help_panel=_LOCAL)(command)
for remote in (submit, status, cancel, resume, extend, delete, uploads):
    app.command(rich_help_panel="On a service")(remote)
for either in (query, events):
    app.command(rich_help_panel="On either")(either)


def main() -> None:
    """Exits with 2 for bad input, 1 for a failure, and 130 when interrupted."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    gc.set_threshold(50_000)  # collections that find nothing would take a third of the imports
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # whose encoding may lack a name's characters
            stream.reconfigure(errors="backslashreplace")
    try:
        app()
    except InputError as error:
        lines = [str(Mistake(printable(field), text)) for field, text in error.mistakes]
        listed = "\n  ".join([f"{len(lines)} mistakes", *lines])
        _fail(listed if len(lines) > 1 else lines[0], 2)
    except ScanError as error:
        _fail(str(error), 1)
    except OSError as error:
        if error.filename is None:
            raise
        _fail(f"{printable(str(error.filename))}: {error.strerror}; choose another name", 2)
    except MemoryError:
        _fail("this machine has too little memory for it; ask for less at a time", 1)


def _fail(message: str, status: int) -> NoReturn:
    print(f"error: {printable_lines(message)}", file=sys.stderr)
    gc.freeze()  # or leaving would walk through all that was imported
    sys.exit(status)
