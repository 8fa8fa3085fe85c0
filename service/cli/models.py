"""``gyrescan models``."""

import textwrap
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from gyrescan.scans.errors import InputError


def models(
    name: Annotated[
        str | None,
        Argument(metavar="NAME", help="A model's name, or a specification. By default, list all."),
    ] = None,
    example: Annotated[
        bool, Option("--example", help="Print a library model's example scan, and nothing else.")
    ] = False,
) -> None:
    """List the models, or show one's equations as they are understood."""
    from gyrescan.scans.api.catalogue import catalogue, described
    from gyrescan.scans.documents.parsing import read_document
    from gyrescan.scans.models import model_in

    is_file = name is not None and (Path(name).suffix or "/" in name)
    found = described(name) if name is not None and not is_file else None
    if example:
        if not (found and found.example):
            raise InputError("needs a library model's name, such as abbm_memory", "--example")
        print(found.example, end="")
    elif found:
        print(_filled(f"{found.name}: {found.description}"), found.equations, sep="\n\n")
        if found.ranges:
            ranges = [
                f"{key} from {low:g} to {high:g}" for key, (low, high) in found.ranges.items()
            ]
            print(f"\n{_filled('Sensible ranges: ' + ', '.join(ranges) + '.')}")
            print(_filled(f"Source: {found.source}"))
            print(f"To scan it: gyrescan models {name} --example > scan.toml")
    elif name:
        print(model_in(read_document(name)).equations)
    else:
        for each in catalogue():
            summary = each.description.partition(". ")[0].rstrip(".")
            print(_filled(f"{each.name:<17}{summary}.", indent=17))


def _filled(text: str, indent: int = 0) -> str:
    return textwrap.fill(text, 100, subsequent_indent=" " * indent)
