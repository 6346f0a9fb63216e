"""Writing a file so that a failure leaves the old one whole."""

import os
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def _unless_in_use(path: Path) -> Iterator[None]:
    """On Windows, a file that Excel has open can be neither written nor replaced."""
    try:
        yield
    except PermissionError:
        raise PermissionError(
            f"Cannot write {path}. If another program has it open, close it there."
        ) from None


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise the error that writing here would, so that no work is wasted."""
    given, target = Path(path), Path(path).resolve()
    if given.exists() and not given.is_file():
        return
    if not target.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {given}: the folder {given.parent} does not exist.")
    if target.exists() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
        raise PermissionError(f"Cannot write {given}: it is read-only.")
    if target.exists():
        with _unless_in_use(given):
            target.open("ab").close()
    if not os.access(target.parent, os.W_OK | os.X_OK):
        raise PermissionError(f"Cannot write {given}: the folder {given.parent} is read-only.")


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `path` only once it is complete."""
    given = Path(path)
    if given.exists() and not given.is_file():
        with given.open("wb") as device:  # a pipe or device cannot be replaced, and must not be
            yield device
        return
    check_writable(given)
    target = given.resolve()
    draft = target.with_name(f".outward-{secrets.token_hex(6)}.tmp")
    rights = stat.S_IMODE(target.stat().st_mode) if target.exists() else 0o666
    try:
        # The draft must never be open to more people than the file that it replaces.
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, rights)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        with _unless_in_use(given):
            draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
