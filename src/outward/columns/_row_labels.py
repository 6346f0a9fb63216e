"""The check that two inputs with row labels mean the same rows."""

from typing import Any

import numpy as np


def check_same_rows(first: str, labels: Any, second: str, others: Any) -> None:
    """Rows are paired by position, which their labels, if both have any, must not contradict."""
    if labels is None or others is None or labels.equals(others):
        return
    if set(labels) == set(others):
        raise ValueError(
            f"{first} and {second} have the same row labels in different orders, and rows "
            f"are paired by position. Pass {second}.loc[{first}.index], or plain arrays."
        )
    if not set(labels).isdisjoint(others) and not (_counts_rows(labels) and _counts_rows(others)):
        raise ValueError(
            f"{first} and {second} share row labels that do not line up, and rows are paired by "
            f"position. Pass what {first}.align({second}, join='inner', axis=0) gives, "
            "or plain arrays."
        )


def _counts_rows(index: Any) -> bool:
    return index.dtype.kind in "iu" and bool((np.diff(index) == 1).all())
