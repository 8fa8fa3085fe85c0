"""MATLAB files, of versions 4 to 7.3."""

import struct
import warnings
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from gyrescan.scans.formats.channels import Channels, numbered
from gyrescan.scans.formats.details import as_text
from gyrescan.scans.formats.objects import from_structure
from gyrescan.scans.formats.readers.hdf5 import check_storage, members, open_hdf5
from gyrescan.scans.formats.readers.reader import Reader
from gyrescan.scans.formats.source import OpenedFile

_COMPRESSED = 15  # the type of a data element
_DEEPEST = 20
_MOST_REFERENCES = 100_000


def _channels(source: OpenedFile, variables: Mapping[str, Any], objects: list[str]) -> Channels:
    """MATLAB keeps objects in a form that it does not document."""
    channels = numbered(from_structure(variables, source.name))
    if not (kinds := " and a ".join(sorted({repr(kind[:30]) for kind in objects} - {"'string'"}))):
        return Channels(source.name, channels)
    problem = (
        f"it holds a {kinds} object, which only MATLAB can read; export a table with "
        "writetable or writetimetable, or save its columns as plain arrays"
    )
    if not channels:
        raise source.error(problem)
    return Channels(source.name, channels, notes=[f"Part of the file was passed over: {problem}."])


def _read_mat(source: OpenedFile) -> Channels:
    from scipy.io import loadmat

    if source.head.startswith(b"MATLAB"):
        source.check_unpacked(_unpacked_size(source))
    with warnings.catch_warnings(action="ignore"):  # about objects, which all have one name
        variables = loadmat(source.open(), simplify_cells=True)
    objects: list[str] = []
    return _channels(source, _without_objects(variables, objects), objects)


def _unpacked_size(source: OpenedFile) -> int:
    """Each compressed variable begins by giving its length."""
    file, total = source.open(), 0
    tag = struct.Struct("<II" if source.head[126:128] == b"IM" else ">II")
    file.seek(128)
    while len(header := file.read(8)) == 8:
        kind, size = tag.unpack(header)
        following = file.tell() + size
        if kind == _COMPRESSED:
            total += tag.unpack(zlib.decompressobj().decompress(file.read(1024), 8))[1]
        file.seek(following)
    return total


def _without_objects(value: Any, objects: list[str]) -> Any:
    from scipy.io.matlab import MatlabFunction, MatlabObject, MatlabOpaque, mat_struct

    if isinstance(value, MatlabOpaque):
        names = [as_text(part) for part in value.reshape(-1)[0] if isinstance(part, bytes | str)]
        objects.append(names[-1] if names else "MCOS")
    elif isinstance(value, MatlabObject):
        objects.append(str(value.classname))
    elif isinstance(value, dict | mat_struct):
        fields = value if isinstance(value, dict) else vars(value)
        return {k: _without_objects(v, objects) for k, v in fields.items() if not k.startswith("_")}
    elif isinstance(value, list) or (
        getattr(value, "dtype", None) == np.dtype(object) and value.ndim == 1
    ):
        return [_without_objects(item, objects) for item in value]
    elif not isinstance(value, MatlabFunction):
        return value
    return None


def _is_version_4(source: OpenedFile) -> bool:
    """It has no mark, but starts with five small numbers and a name."""
    for order in "<>" if len(source.head) > 22 else "":
        kind, rows, columns, imaginary, length = struct.unpack_from(f"{order}5I", source.head)
        name = source.head[20 : 20 + length]
        is_kind = kind // 1000 == (order == ">") and kind % 1000 < 60 and kind % 10 < 3
        if is_kind and imaginary < 2 and name.endswith(b"\0") and name[:1].isalpha():
            return bool(rows * columns <= source.path.stat().st_size)
    return False


def _read_hdf5_mat(source: OpenedFile) -> Channels:
    file, objects, visits = open_hdf5(source), list[str](), 0

    def value_of(member: Any, depth: int) -> Any:
        nonlocal visits
        if (visits := visits + 1) > _MOST_REFERENCES or depth > _DEEPEST:
            raise source.error("it has too many cells or fields; save the signal as one array")
        check_storage(source, member)  # a reference can lead to a dataset that has no name
        kind = as_text(member.attrs.get("MATLAB_class", ""))
        if "MATLAB_object_decode" in member.attrs:
            objects.append(kind)
        elif not hasattr(member, "dtype"):
            inner = ((name, each) for name, each in members(member) if not name.startswith("#"))
            if "MATLAB_sparse" not in member.attrs:
                return {name: value_of(each, depth + 1) for name, each in inner}
        elif "MATLAB_empty" not in member.attrs and not member.dtype.names:  # nor complex
            source.check_unpacked(member.nbytes)
            values = np.squeeze(member[()].T)
            if values.dtype == object:
                items = [value_of(file[each], depth + 1) for each in values.flat]
                return items[0] if len(items) == 1 else items
            if kind == "char":
                return "".join(map(chr, values.flat[:40]))
            return values[()]
        return None

    return _channels(source, value_of(file, 0), objects)


READERS = [
    Reader("a MATLAB file", (b"MATLAB 7.3",), _read_hdf5_mat, is_fragile=True),
    Reader("a MATLAB file", (b"MATLAB 5",), _read_mat, is_fragile=True),
    Reader("a MATLAB 4 file", (b"",), _read_mat, _is_version_4),
]
