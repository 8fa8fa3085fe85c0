"""A file as its reader meets it: unpacked if it was compressed, and on disk if it was a pipe."""

import bz2
import gzip
import lzma
import stat
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from io import BufferedReader
from pathlib import Path, PurePosixPath
from typing import IO, Any

from gyrescan.scans.amounts import in_bytes
from gyrescan.scans.errors import InputError, printable
from gyrescan.scans.formats.samples import no_room
from gyrescan.scans.formats.text import HEAD, FilePath, damaged, opened

ALWAYS_UNPACKED = 200_000_000  # bytes
MOST_GROWTH = 100  # times the packed size. Measured numbers shrink by 3 to 20
MOST_UNPACKED = 50_000_000_000

_MOST_LAYERS = 3
_PIECE = 2**20


@dataclass(frozen=True)
class OpenedFile:
    name: str  # for messages
    path: Path
    head: bytes
    packed_size: int  # of the file that the user named
    resources: ExitStack  # closed once the samples have been read
    is_upload: bool = False  # so that it may not refer to other files

    def open(self) -> BufferedReader:
        return self.resources.enter_context(self.path.open("rb"))

    def error(self, message: str) -> InputError:
        return InputError(message, self.name)

    def met_link(self, name: str, kind: str) -> None:
        """Refuse an upload for it. In a local file, the readers pass over a link."""
        if self.is_upload:
            problem = f"{name[:60]!r} in it is a link to another file ({kind})"
            raise self.error(f"{problem}, which an upload may not have; save the data in one file")

    def check_unpacked(self, size: int, free: int | None = None, packed: int | None = None) -> None:
        """Refuse a content of ``size`` bytes that is out of all proportion to the file."""
        free = ALWAYS_UNPACKED if free is None else free
        if size > min(max(free, MOST_GROWTH * (packed or self.packed_size)), MOST_UNPACKED):
            limit = f"{in_bytes(free)} and {MOST_GROWTH} times its packed size"
            limit = in_bytes(MOST_UNPACKED) if size > MOST_UNPACKED else limit
            mend = "if that is as it should be, unpack it or save it without compression"
            raise self.error(f"it unpacks to more than the limit of {limit}; {mend}")


def _by_arrow(codec: str) -> Callable[[IO[bytes]], Any]:
    def unpack(file: IO[bytes]) -> Any:
        import pyarrow

        return pyarrow.CompressedInputStream(file, codec)

    return unpack


_COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"\x28\xb5\x2f\xfd": _by_arrow("zstd"),
    b"\x04\x22\x4d\x18": _by_arrow("lz4"),
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}


@contextmanager
def open_source(path: FilePath) -> Iterator[OpenedFile]:
    with ExitStack() as resources:
        file = resources.enter_context(opened(path))
        is_upload = getattr(path, "is_upload", False)
        source = OpenedFile(printable(str(path)), Path(path), b"", 0, resources, is_upload)
        if source.path.is_file():
            source = replace(source, head=file.read(HEAD), packed_size=source.path.stat().st_size)
        else:
            source = _copied(source, file, file_position=lambda: MOST_UNPACKED)
            source = replace(source, packed_size=source.path.stat().st_size)
        for _ in range(_MOST_LAYERS):
            with damaged(source.name, "a compressed file"):
                inner = _unpacked(source)
            if inner is None:
                break
            source = inner
        yield source


def _unpacked(source: OpenedFile) -> OpenedFile | None:
    if mark := next((mark for mark in _COMPRESSIONS if source.head.startswith(mark)), None):
        file = source.open()
        unpacked = _COMPRESSIONS[mark](file)
        return _copied(source, unpacked, lambda: min(file.tell(), source.packed_size))
    if source.head.startswith(b"PK\x03\x04"):
        with damaged(source.name, "an xlsx, npz or zip file"):
            archive = zipfile.ZipFile(source.open())
        source.check_unpacked(sum(member.file_size for member in archive.infolist()))
        for entry in archive.infolist():
            if stat.S_ISLNK(entry.external_attr >> 16):
                source.met_link(entry.filename, "a symbolic link")
        names = [member.filename for member in archive.infolist() if not member.is_dir()]
        is_document = {"[Content_Types].xml", "xl/workbook.xml", "mimetype"} & set(names)
        if is_document or all(name.endswith(".npy") for name in names):
            return None
        return _copied(source, archive.open(_only_member(source, names)))
    if source.head[257:263] in (b"ustar\x00", b"ustar "):
        tape = source.resources.enter_context(tarfile.TarFile(fileobj=source.open()))
        for link in (each for each in tape if each.issym() or each.islnk()):
            source.met_link(link.name, "a symbolic link" if link.issym() else "a hard link")
        member = tape.getmember(_only_member(source, [m.name for m in tape if m.isfile()]))
        source.check_unpacked(member.size)
        return _copied(source, tape.extractfile(member))
    return None


def _only_member(source: OpenedFile, names: list[str]) -> str:
    """Passes over the hidden files that macOS adds."""
    names = [name for name in names if not PurePosixPath(name).name.startswith(".")]
    if len(names) != 1:
        listed = ", ".join(repr(name[:60]) for name in names[:5])
        raise source.error(f"it holds {len(names)} files ({listed}); unpack it, and name yours")
    return names[0]


def _copied(
    source: OpenedFile, stream: Any, file_position: Callable[[], int | None] = lambda: None
) -> OpenedFile:
    """The growth is judged against the bytes read so far, so a large bomb stops as early."""
    folder = source.resources.enter_context(
        tempfile.TemporaryDirectory(prefix="gyrescan-", ignore_cleanup_errors=True)
    )
    path = Path(folder, "content")
    with path.open("w+b") as copy:
        while piece := stream.read(_PIECE):
            source.check_unpacked(copy.tell() + len(piece), packed=file_position())
            try:
                copy.write(piece)
            except OSError as error:
                raise no_room(error) from None
        copy.seek(0)
        return replace(source, path=path, head=copy.read(HEAD))
