"""``gyrescan uploads``."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from gyrescan.scans.amounts import counted, in_bytes
from gyrescan.scans.errors import InputError, printable
from gyrescan.service.cli.options import ServiceUrl
from gyrescan.service.cli.tables import table, terminal_width

if TYPE_CHECKING:
    from gyrescan.service.replies import Upload

_SHOWN, _FEWEST = 12, 6  # digits of an id


def uploads(
    delete: Annotated[
        list[str] | None,
        Option(
            metavar="ID", help=f"Delete this one. The first {_FEWEST} digits of its id will do."
        ),
    ] = None,
    url: ServiceUrl = None,
) -> None:
    """List the recordings that the service holds, or delete some."""
    from gyrescan.service.client.client import Client

    with Client(url) as client:
        held = client.uploads()
        if not delete:
            print(_listing(held))
        for upload in [_named(id, held) for id in dict.fromkeys(delete or ())]:
            client.delete_upload(upload)
            print(f"Upload {upload.id[:_SHOWN]} ({printable(upload.name)}) is deleted.")


def _named(id: str, held: list["Upload"]) -> "Upload":
    found = [each for each in held if each.id.startswith(id)]
    if len(found) != 1 or len(id) < _FEWEST:
        problem = "is too short to name an upload" if found else "is not an upload's id"
        raise InputError(f"{id[:100]!r} {problem}; 'gyrescan uploads' lists them", "--delete")
    return found[0]


def _listing(held: list["Upload"]) -> str:
    rows = [
        {
            "id": each.id[:_SHOWN],
            "size": in_bytes(each.bytes),
            "uploaded": f"{each.uploaded_at.astimezone():%Y-%m-%d %H:%M}",
            "name": printable(each.name),
        }
        for each in held
    ]
    if not rows:
        return "There are no uploads. 'gyrescan submit STUDY' sends a study's files."
    listed = table(rows, width=terminal_width(), keys=["id"], left=["id", "uploaded", "name"])
    return f"{listed}\n{counted(len(held), 'upload')}, {in_bytes(sum(e.bytes for e in held))}."
