"""What the commands that read a signal share: their flags, made from blocks of options."""

import inspect
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic.fields import FieldInfo

from gyrescan.scans.errors import InputError
from gyrescan.scans.options import Blocks, Function, fields_of, flag_of, kinds_in

Signal = Annotated[
    list[Path],
    typer.Argument(help="A table, an array or an instrument's file. Several are pooled."),
]


def flags(blocks: Blocks) -> Callable[[Function], Function]:
    """Gives a command that takes ``**options`` a flag for each option of these blocks."""

    def decorate(command: Function) -> Function:
        *own, _ = inspect.signature(command).parameters.values()
        added = [_flag(block.heading, name, field) for block, name, field in fields_of(blocks)]
        every = [each.replace(kind=each.KEYWORD_ONLY) for each in [*own, *added]]
        every.sort(key=lambda each: each.default is not each.empty)
        command.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in every}
        return command

    return decorate


def _flag(heading: str, name: str, field: FieldInfo) -> inspect.Parameter:
    """What is not a plain number or a switch is passed on as text, for its block to read."""
    metavar, repeats = flag_of(field)
    kinds = set(kinds_in(field.annotation, repeats))
    kind: Any = kinds.pop() if kinds in ({bool}, {int}, {float}) else str
    default = inspect.Parameter.empty if field.is_required() else field.default
    if kind is str and isinstance(default, float):
        default = f"{default:g}"
    option = typer.Option(
        *[f"--{name.replace('_', '-')}"] * (default is False),  # which leaves out its --no- twin
        help=field.description,
        metavar=metavar,
        rich_help_panel=heading,
        show_default=bool(default) and default != "0",
    )
    annotation = Annotated[list[kind] if repeats else kind, option]  # type: ignore[valid-type]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


@contextmanager
def named_as_flags(options: Collection[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        field, message = error.mistakes[0]
        if field in options:
            raise InputError(message, f"--{field.replace('_', '-')}") from None
        raise
