"""Which kind of folder a path or URL names."""

import os

from gyrescan.scans.errors import InputError
from gyrescan.scans.storage.folder import Folder
from gyrescan.scans.storage.local import LocalFolder


def folder_at(location: str | os.PathLike[str]) -> Folder:
    text = os.fspath(location)
    if text.startswith("s3://"):
        from gyrescan.scans.storage.s3 import S3Folder

        return S3Folder(text)
    if "://" in text or not text:
        raise InputError("must be a folder or an s3://bucket/prefix URL", "location")
    return LocalFolder(text)


def beside(folder: Folder, name: str) -> Folder:
    return folder_at(folder.location.rpartition("/")[0] or "/") / name
