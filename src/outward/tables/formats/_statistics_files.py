"""The files of Stata, SAS and SPSS, whose values may have labels."""

import io
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from outward._base.notes import Note, Option
from outward.tables._column import Column
from outward.tables._sheet import Sheet
from outward.tables._size_limits import as_kind, check_shape
from outward.tables.formats._typed_files import typed_sheet

Labels = Mapping[str, Mapping[Any, str]]

_SCALE_WORD = re.compile(
    r"agree|satisf|likely|important|never|always|often|sometimes|rarely|strongly|very|somewhat"
    r"|not at all|poor|excellent|mild|moderate|severe",
    re.IGNORECASE,
)
_LOWEST_GRADE = re.compile(r"(low|lowest|none|mild|small|slight|light)\b", re.IGNORECASE)
_HIGHEST_GRADE = re.compile(r"(high|highest|severe|large|heavy)\b", re.IGNORECASE)


def _is_scale(labels: Mapping[Any, str]) -> bool:
    """Answers from "never" to "always" are measurements, unless a code for no answer joins them."""
    if len(labels) < 3 or any(isinstance(code, str) for code in labels):
        return False
    codes = sorted(labels)
    has_scaled_ends = all(_SCALE_WORD.search(labels[code]) for code in (codes[0], codes[-1]))
    return has_scaled_ends and codes[-1] - codes[0] == len(codes) - 1


def _are_grades(labels: Mapping[Any, str]) -> bool:
    """Such as low, medium and high, which have an order and no distances."""
    first, last = (labels[end(labels, key=_place)] for end in (min, max))
    return bool(_LOWEST_GRADE.match(first) and _HIGHEST_GRADE.match(last))


def _place(code: Any) -> tuple[bool, Any]:
    """Stata's codes for no answer are letters, and come last."""
    return isinstance(code, str), code


def _from_frame(frame: pd.DataFrame, labels: Labels, kind: str) -> Sheet:
    """A column whose values all have labels holds codes. In any other, a label may mark a gap."""
    check_shape(*frame.shape)
    columns = [Column(pa.array(cells, from_pandas=True)) for _, cells in frame.items()]
    sheet = typed_sheet(list(frame), columns, kind)
    for name, column in zip(sheet.names, sheet.columns, strict=True):
        own, values = labels.get(name, {}), frame[name].dropna().unique().tolist()
        if own and all(value in own for value in values):
            column.role, column.labels = None if _is_scale(own) else "codes", own
            if column.role is None or _are_grades(own):  # released contrasts sort others as text
                column.levels = list(dict.fromkeys(own[code] for code in sorted(own, key=_place)))
        elif named := [value for value in values if value in own and not isinstance(value, str)]:
            words = f"{named[0]:g} in '{name}' is labelled '{own[named[0]]}' ("
            remedy = Option("na", f"{name}={named[0]:g}")
            sheet.notes.append(
                Note("labelled value", words, remedy, " makes it a gap)", columns=[name])
            )
    return sheet


def _by_readstat(content: bytes, reader: str, kind: str, **options: Any) -> tuple[Any, Any]:
    import pyreadstat

    read = getattr(pyreadstat, reader)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "table")).write_bytes(content)
        with as_kind(kind):
            about = read(str(path), **options | {"metadataonly": True})[1]
        check_shape(about.number_rows or 0, about.number_columns)
        with as_kind(kind):
            frame, about = read(str(path), **options)
    return frame, about


def read_stata(content: bytes, encoding: str | None) -> Sheet:
    with as_kind("Stata"):
        codes = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
        try:
            named = pd.read_stata(io.BytesIO(content))
        except ValueError:  # pandas refuses labels that repeat
            about = _by_readstat(content, "read_dta", "Stata", metadataonly=True)[1]
            return _from_frame(codes, about.variable_value_labels, "Stata")
    labels = {
        str(name): {
            code: label
            for code, label in zip(codes[name], cells, strict=True)
            if isinstance(label, str)
        }
        for name, cells in named.items()
        if not cells.equals(codes[name])
    }
    return _from_frame(codes, labels, "Stata")


def read_sas(content: bytes, encoding: str | None) -> Sheet:
    with as_kind("SAS"):
        try:
            frame = pd.read_sas(
                io.BytesIO(content), format="sas7bdat", encoding=encoding or "infer"
            )
        except LookupError:  # the file names no encoding, or one that pandas does not know
            if encoding:
                raise
            frame = pd.read_sas(io.BytesIO(content), format="sas7bdat", encoding="latin-1")
    return _from_frame(frame, {}, "SAS")


def read_sas_transport(content: bytes, encoding: str | None) -> Sheet:
    """Such a file names no encoding."""
    if len(content) % 80:
        raise ValueError("This SAS file is damaged or cut short: it ends within a record.")
    try:
        frame = _by_readstat(content, "read_xport", "SAS", encoding=encoding or "utf-8")[0]
    except ValueError:
        if encoding:
            raise
        frame = _by_readstat(content, "read_xport", "SAS", encoding="latin1")[0]
    return _from_frame(frame, {}, "SAS")


def read_spss(content: bytes, encoding: str | None) -> Sheet:
    frame, about = _by_readstat(content, "read_sav", "SPSS", encoding=encoding)
    return _from_frame(frame, about.variable_value_labels, "SPSS")
