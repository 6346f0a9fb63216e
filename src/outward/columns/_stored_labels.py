"""Column names and row labels as JSON, for files that hold no pickle."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from outward._base.notes import Note, warn
from outward._base.validation import Columns


def encode_label(label: Any) -> Any:
    """A label as JSON data. Kinds that JSON lacks become text."""
    if isinstance(label, tuple):
        return [encode_label(part) for part in label]
    if isinstance(label, np.bool_ | np.integer | np.floating):
        label = label.item()
    if type(label).__name__ in ("NAType", "NaTType"):
        return None
    return label if label is None or isinstance(label, str | int | float) else str(label)


def decode_label(encoded: Any) -> Hashable:
    return tuple(map(decode_label, encoded)) if isinstance(encoded, list) else encoded


def decode_columns(encoded: list[Any] | None) -> Columns:
    return None if encoded is None else tuple(map(decode_label, encoded))


def _encode_index(index: Any) -> dict[str, Any]:
    import pandas as pd

    if isinstance(index, pd.MultiIndex):
        return {"levels": [_encode_index(index.get_level_values(k)) for k in range(index.nlevels)]}
    name = encode_label(index.name)
    if isinstance(index, pd.RangeIndex):
        return {"name": name, "range": [index.start, index.stop, index.step]}
    encoded = {"name": name, "dtype": str(index.dtype), "labels": [encode_label(v) for v in index]}
    if isinstance(index, pd.CategoricalIndex):
        encoded |= {"categories": _encode_index(index.categories), "ordered": bool(index.ordered)}
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        encoded["freq"] = index.freqstr
    return encoded


def _survives(encoded: dict[str, Any], index: Any) -> bool:
    try:
        return bool(decode_index(encoded).equals(index))
    except (TypeError, ValueError, ArithmeticError):
        return False


def encode_index(index: Any) -> dict[str, Any] | None:
    if index is None:
        return None
    encoded = _encode_index(index)
    if not _survives(encoded, index):
        words = "The row labels are of a kind that the file cannot hold, and are saved as text."
        warn(Note("labels as text", words))
    return encoded


def decode_index(encoded: dict[str, Any] | None) -> Any:
    if encoded is None:
        return None
    import pandas as pd

    if "levels" in encoded:
        return pd.MultiIndex.from_arrays([decode_index(level) for level in encoded["levels"]])
    name = decode_label(encoded["name"])
    if "range" in encoded:
        return pd.RangeIndex(*encoded["range"]).rename(name)
    labels = [decode_label(label) for label in encoded["labels"]]
    plain = pd.Index(labels, name=name, dtype=object, tupleize_cols=False)
    try:
        if "categories" in encoded:
            categories = decode_index(encoded["categories"])
            kind = pd.CategoricalDtype(categories, encoded["ordered"])
            return plain.astype(categories.dtype).astype(kind)
        typed: Any = plain.astype(encoded["dtype"])
        return type(typed)(typed, freq=encoded["freq"]) if encoded.get("freq") else typed
    except (TypeError, ValueError, ArithmeticError, NotImplementedError):
        return plain
