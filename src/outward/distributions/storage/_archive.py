"""The model file: a zip of NumPy arrays and a JSON header. This package's docstring lists them.

Every name written into a record is part of the format. A change needs a new version, and a
migration.
"""

import io
import json
import lzma
import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from outward._base.arrays import Floats
from outward._base.files import atomic_write
from outward.robust._standardize import Standardizer

FORMAT_VERSION = 3
_HEADER = "outward.json"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    OverflowError,
    EOFError,
    KeyError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)


@dataclass(frozen=True)
class Record:
    """One model as plain data."""

    header: dict[str, Any]
    arrays: dict[str, Floats]
    version: int = 1  # the oldest format that can hold it

    def array(self, name: str, *shape: int | None, gaps: bool = False) -> Floats:
        """A stored array, checked against a shape in which None stands for any length."""
        values = np.ascontiguousarray(self.arrays[name], dtype=np.float64)
        if any(want not in (None, got) for want, got in zip(shape, values.shape, strict=True)):
            raise ValueError(f"{name} has the wrong shape")
        if not gaps and not np.isfinite(values).all():
            raise ValueError(f"{name} is not finite")
        return values


def standardizer_arrays(standardizer: Standardizer | None) -> dict[str, Floats]:
    if standardizer is None:
        return {}
    arrays = {"location": standardizer.location, "scale": standardizer.scale}
    return arrays if standardizer.mixing is None else arrays | {"mixing": standardizer.mixing}


def stored_standardizer(record: Record, d: int) -> Standardizer | None:
    if "scale" not in record.arrays:
        return None
    mixing = record.array("mixing", d, d) if "mixing" in record.arrays else None
    return Standardizer(record.array("location", d), record.array("scale", d), mixing)


def write_model(record: Record, path: str | os.PathLike[str]) -> None:
    header = {"format": "outward", "version": record.version, **record.header}
    with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header))
        for name, array in record.arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array.astype("<f8"), allow_pickle=False)


def joined(by: str, groups: Mapping[str, Record]) -> Record:
    """One record that holds a model for each value of the column `by`."""
    arrays = {
        f"{number}/{name}": array
        for number, record in enumerate(groups.values())
        for name, array in record.arrays.items()
    }
    return Record(
        {"by": by, "groups": {g: record.header for g, record in groups.items()}},
        arrays,
        max(record.version for record in groups.values()),
    )


def parted(record: Record) -> dict[str, Record]:
    """The groups of a `joined` record."""
    folders: dict[str, dict[str, Floats]] = {}
    for path, array in record.arrays.items():
        folder, _, name = path.partition("/")
        folders.setdefault(folder, {})[name] = array
    groups = record.header["groups"].items()
    return {group: Record(header, folders[str(k)]) for k, (group, header) in enumerate(groups)}


class _Unreadable(ValueError):
    """Already says what is wrong with the file."""


def _arrays(archive: zipfile.ZipFile, file: BinaryIO) -> dict[str, Floats]:
    """Each member is read whole first, which checks its name and its checksum."""
    members = archive.infolist()
    file.seek(-12, os.SEEK_END)
    # A damaged entry of the directory can swallow the next. The end of the file counts them.
    if not archive.comment and int.from_bytes(file.read(2), "little") != min(len(members), 0xFFFF):
        raise ValueError("its directory lacks a member")
    return {
        member.filename.removesuffix(".npy"): np.load(
            io.BytesIO(archive.read(member)), allow_pickle=False
        )
        for member in members
        if member.filename != _HEADER
    }


@contextmanager
def read_model(path: str | os.PathLike[str]) -> Iterator[Record]:
    """Yield the file's record. Whatever then proves wrong with it is reported as damage."""
    with Path(path).open("rb") as file:
        start = file.read(64)
        if not start.startswith(b"PK") or (len(start) == 64 and _HEADER.encode() not in start):
            raise ValueError(
                f"{path} is not an outward model. Write one with `save` or `outward fit`."
            )
        file.seek(0)
        try:
            with zipfile.ZipFile(file) as archive:
                header = json.loads(archive.read(_HEADER))
                if header["version"] > FORMAT_VERSION:
                    raise _Unreadable(
                        f"{path} has format {header['version']}, and this release reads up to "
                        f"{FORMAT_VERSION}. Upgrade outward to a newer one."
                    )
                yield Record(header, _arrays(archive, file))
        except _Unreadable:
            raise
        except _DAMAGE as error:
            raise ValueError(
                f"{path} is truncated or damaged ({error}). Copy it again, or fit the model anew."
            ) from None
