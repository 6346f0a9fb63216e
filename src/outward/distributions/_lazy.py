"""Answers for Dask's arrays and frames, a partition at a time. Dask is imported only if given."""

from collections.abc import Callable
from typing import Any

import numpy as np

from outward._base.arrays import Floats
from outward._base.validation import Columns, Data
from outward.columns._containers import is_lazy_frame
from outward.columns._points import select_by_name


def _of_block(block: Any, answer: Callable[[Data], Floats], tail: tuple[int, ...]) -> Floats:
    return answer(block) if len(block) else np.empty((0, *tail))


def _of_partition(frame: Any, answer: Callable[[Data], Floats], names: list[str] | None) -> Any:
    import pandas as pd

    if names is None:
        return pd.Series(_of_block(frame, answer, ()), frame.index)
    return pd.DataFrame(_of_block(frame, answer, (len(names),)), frame.index, names)


def lazily(
    answer: Callable[[Data], Floats], data: Any, columns: Columns, d: int, are_vectors: bool
) -> Any:
    """An array gives an array. A frame gives a series, or a frame of vectors, with its index."""
    from dask.delayed import delayed

    model = delayed(answer, traverse=False)  # one copy for each worker, not for each partition
    if is_lazy_frame(data):
        frame = data.to_frame() if data.ndim == 1 else data
        frame = frame if columns is None else select_by_name(frame, columns, "z")
        _check_width(len(frame.columns), d)
        names = [f"f_{name}" for name in columns or range(d)] if are_vectors else None
        meta = dict.fromkeys(names, float) if names else (None, float)
        return frame.map_partitions(_of_partition, model, names, meta=meta)
    array = data[:, None] if data.ndim == 1 else data
    _check_width(array.shape[1], d)
    tail, dropped = ((d,), None) if are_vectors else ((), 1)
    return array.rechunk({1: -1}).map_blocks(
        _of_block, model, tail, drop_axis=dropped, meta=np.empty((0, *tail))
    )


def _check_width(given: int, d: int) -> None:
    if given != d:
        raise ValueError(f"z has {given} coordinates where the fit has {d}. Give shape (m, {d}).")
