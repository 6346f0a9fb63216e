"""How large a table may be, and what a damaged one is told."""

from collections.abc import Iterator
from contextlib import contextmanager

from outward._base.validation import MAX_COLUMNS

MAX_BYTES = 1 << 30
MAX_CELLS = 100_000_000


def check_width(width: int) -> None:
    if width > MAX_COLUMNS:
        raise ValueError(
            f"The table has {width:,} columns, and the limit is {MAX_COLUMNS:,}. "
            "Each observation should be a row."
        )


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"The file holds more than {MAX_BYTES / 2**30:g} GiB when unpacked, which is the "
            "limit. "
            "Keep only the columns that you need, or use the Python library."
        )


def check_shape(rows: int, columns: int) -> None:
    check_width(columns)
    if rows * columns > MAX_CELLS:
        raise ValueError(
            f"The table has over {MAX_CELLS:,} cells, the limit. Use the Python library."
        )


@contextmanager
def as_kind(kind: str) -> Iterator[None]:
    """Readers of binary formats fail in many ways, all of which mean the same to the user."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise ValueError(
            f"This {kind} file is damaged or cut short ({error}). Save it again."
        ) from None
