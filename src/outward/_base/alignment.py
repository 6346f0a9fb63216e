"""The check that two inputs with row labels mean the same rows."""

from typing import Any

import numpy as np

from outward._base.validation import Table


def check_lined_up(a: Table, b: Table) -> None:
    """Rows are paired by position, which their labels must not contradict."""
    if a.index is None or b.index is None or a.index.equals(b.index):
        return
    if set(a.index) == set(b.index):
        raise ValueError(
            f"{a.name} and {b.name} have the same row labels in different orders, and rows "
            f"are paired by position. Pass {b.name}.loc[{a.name}.index], or plain arrays."
        )
    if not set(a.index).isdisjoint(b.index) and not (
        _counts_rows(a.index) and _counts_rows(b.index)
    ):
        raise ValueError(
            f"{a.name} and {b.name} share row labels that do not line up, and rows are paired by "
            f"position. Pass what {a.name}.align({b.name}, join='inner', axis=0) gives, "
            "or plain arrays."
        )


def _counts_rows(index: Any) -> bool:
    return index.dtype.kind in "iu" and bool((np.diff(index) == 1).all())
