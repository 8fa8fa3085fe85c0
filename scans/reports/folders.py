"""A folder that a command fills with a dataset and some files, and may fill again."""

import json
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import xarray as xr
from zarr.storage import LocalStore

from gyrescan.scans.errors import InputError, StoreError, printable


class Outputs(NamedTuple):
    kind: str
    """The dataset's attribute of that name."""
    store: str
    files: tuple[str, ...]
    beside: tuple[str, ...] = ()
    """What may be there too, and is left alone."""

    def check(self, out: Path) -> None:
        """Insist that nothing in ``out`` would be lost but an earlier result of this kind."""
        try:
            names = {path.name for path in out.iterdir() if not path.name.startswith(".")}
        except FileNotFoundError:
            return
        except OSError as error:
            message = f"cannot use {printable(str(out))}: {error.strerror}; name a folder"
            raise InputError(message, "out") from None
        names -= {*self.beside}
        strange = names - {self.store, *self.files}
        if names and (strange or not self._is_own(out / self.store)):
            other = min(strange or names)
            message = f"{printable(str(out))} holds {other!r}, which no {self.kind} wrote"
            raise InputError(f"{message}; choose another folder", "out")

    @contextmanager
    def replaced(self, out: Path, dataset: xr.Dataset) -> Iterator[Path]:
        """Gives a folder for the files. They replace the earlier ones once all are written."""
        self.check(out)
        try:
            out.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=".partial-", dir=out) as name:
                draft = Path(name)
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Consolidated metadata")  # readers need it
                    # As a store, since a path with :: in it would be taken for a chain of URLs.
                    store = LocalStore(draft / self.store)
                    dataset.to_zarr(store, zarr_format=3, consolidated=True)
                yield draft
                for file in (self.store, *self.files):
                    if (out / file).exists():
                        shutil.move(out / file, draft / f"earlier-{file}")
                    if (draft / file).exists():
                        shutil.move(draft / file, out / file)
        except OSError as error:
            message = printable(f"cannot write to {out}: {error.strerror or error}")
            raise StoreError(message) from error

    def _is_own(self, store: Path) -> bool:
        try:
            attributes = json.loads((store / "zarr.json").read_bytes())["attributes"]
            return bool(attributes["kind"] == self.kind)
        except (OSError, ValueError, KeyError, TypeError):
            return False
