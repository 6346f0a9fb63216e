"""The files of Stata, SAS and SPSS, whose values may have labels."""

import io
import re
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from outward._base.notes import Note, Option
from outward._base.words import listing
from outward.tables._column import Column
from outward.tables._sheet import Sheet, guess
from outward.tables._size_limits import as_kind, check_shape
from outward.tables.formats._encodings import check_encoding, recoded
from outward.tables.formats._time_formats import SAS, SPSS, Calendar, timed_columns
from outward.tables.formats._typed_files import typed_sheet
from outward.tables.formats._value_labels import Labels, apply_labels

_BYTES = "latin1"  # keeps each byte as it is, for Python to decode
_RECORD = 80
_PART = re.compile(rb"HEADER RECORD\*{7}(?:(MEMBER  |MEMBV8  )|LIBRARY |LIBV8   )HEADER RECORD!{7}")
_UNICODE_STATA = re.compile(rb"<stata_dta><header><release>(?!117)")


def _from_frame(
    frame: pd.DataFrame,
    labels: Mapping[str, Labels],
    kind: str,
    encoding: str | None = None,
    timed: Mapping[str, Column] | None = None,
) -> Sheet:
    """With an `encoding`, the text has been read byte for byte and is decoded here."""
    check_shape(*frame.shape)

    def decoded(cell: Any) -> Any:
        return recoded(cell, encoding) if encoding and isinstance(cell, str) else cell

    columns, notes = [], []
    for name, cells in frame.items():
        column = (timed or {}).get(str(name))
        if column is None:
            column = Column(pa.array(cells, from_pandas=True))
        if encoding and column.is_text:
            column.cells = pa.array(map(decoded, column.as_list()), pa.string())
        if own := labels.get(str(name)):
            own = {decoded(code): decoded(label) for code, label in own.items()}
            values = list(map(decoded, cells.dropna().unique().tolist()))
            notes += apply_labels(column, decoded(name), own, values)
        columns.append(column)
    sheet = typed_sheet(list(map(decoded, frame)), columns, kind)
    sheet.notes += notes
    return sheet


def _by_readstat(content: bytes, reader: str, kind: str, **options: Any) -> tuple[Any, Any]:
    import pyreadstat

    read = getattr(pyreadstat, reader)
    options["disable_datetime_conversion"] = True  # it would wrap durations at 24 hours
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "table")).write_bytes(content)
        with as_kind(kind):
            about = read(str(path), **options | {"metadataonly": True})[1]
        check_shape(about.number_rows or 0, about.number_columns)
        with as_kind(kind):
            frame, about = read(str(path), **options)
    return frame, about


def _with_times(
    frame: pd.DataFrame, about: Any, kind: str, calendar: Calendar, encoding: str | None
) -> Sheet:
    timed, durations = timed_columns(frame, about.original_variable_types, calendar)
    sheet = _from_frame(frame, about.variable_value_labels, kind, encoding, timed)
    names = [own for own, name in zip(sheet.names, frame, strict=True) if name in durations]
    if names:
        sheet.notes.append(Note("durations", f"{listing(names)} in seconds", columns=names))
    return sheet


def _stata_labels(content: bytes, names: list[str], is_unicode: bool) -> dict[str, Labels]:
    """All of them, also of values that no row has. pandas does not say whose they are."""
    options = {"metadataonly": True, "encoding": None if is_unicode else _BYTES}
    try:
        about = _by_readstat(content, "read_dta", "Stata", **options)[1]
    except ValueError:  # a file that only pandas reads
        with as_kind("Stata"):
            codes = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
            named = pd.read_stata(io.BytesIO(content))
        pairs = {name: zip(codes[name], named[name], strict=True) for name in names}
        return {
            name: {code: label for code, label in own if isinstance(label, str) and label != code}
            for name, own in pairs.items()
        }
    known = zip(names, about.column_names, strict=True)
    return {name: about.variable_value_labels.get(own, {}) for name, own in known}


def read_stata(content: bytes, encoding: str | None) -> Sheet:
    """From Stata 14 on, text should be UTF-8. Older files name no encoding."""
    check_encoding(encoding)
    with as_kind("Stata"), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UnicodeWarning)
        frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
    has_other_text = any(own.category is UnicodeWarning for own in caught)
    is_unicode = bool(_UNICODE_STATA.match(content)) and not has_other_text
    labels = _stata_labels(content, list(frame.columns), is_unicode)
    sheet = _from_frame(frame, labels, "Stata", None if is_unicode else encoding)
    if is_unicode and encoding:
        unused = "its text is UTF-8, so ", Option("encoding"), " is not needed"
        sheet.notes.append(Note("guess", *unused))
    elif has_other_text and not encoding:
        sheet.notes.append(guess("some text is not UTF-8, so read as Latin-1", "encoding"))
    return sheet


def read_sas(content: bytes, encoding: str | None) -> Sheet:
    check_encoding(encoding)
    with as_kind("SAS"):
        try:
            frame = pd.read_sas(
                io.BytesIO(content), format="sas7bdat", encoding=encoding or "infer"
            )
        except LookupError:  # the file names no encoding, or one that pandas does not know
            frame = pd.read_sas(io.BytesIO(content), format="sas7bdat", encoding="latin-1")
    return _from_frame(frame, {}, "SAS")


def _members(content: bytes) -> list[tuple[str, slice]]:
    """The name and the place of each table in a transport library."""
    parts = [match for match in _PART.finditer(content) if match.start() % _RECORD == 0]
    ends = [*(match.start() for match in parts[1:]), len(content)]
    members = []
    for match, end in zip(parts, ends, strict=False):
        if match[1]:
            start = match.start() + 2 * _RECORD + 8
            name = content[start : start + (32 if b"V8" in match[1] else 8)]
            members.append((name.decode(_BYTES).strip(" \0"), slice(match.start(), end)))
    return members


def _member_number(names: list[str], wanted: str | None) -> int:
    if wanted is None:
        return 0
    for keys in ([name.casefold() for name in names], [str(k + 1) for k in range(len(names))]):
        if wanted.strip().casefold() in keys:
            return keys.index(wanted.strip().casefold())
    raise ValueError(f"There is no member '{wanted}'. The members are {listing(names)}.")


def read_sas_transport(content: bytes, encoding: str | None, member: str | None) -> Sheet:
    """Such a file names no encoding, and may hold several tables."""
    check_encoding(encoding)
    if len(content) % _RECORD or not (members := _members(content)):
        raise ValueError("This SAS file is damaged or cut short: it ends within a record.")
    names = [name for name, _ in members]
    chosen = _member_number(names, member)
    content = content[: members[0][1].start] + content[members[chosen][1]]
    try:
        read = _by_readstat(content, "read_xport", "SAS", encoding=_BYTES if encoding else "utf-8")
    except ValueError:
        read = _by_readstat(content, "read_xport", "SAS", encoding=_BYTES)
    sheet = _with_times(*read, "SAS", SAS, encoding)
    if others := [f"'{name}'" for k, name in enumerate(names) if k != chosen]:
        words = f"member '{names[chosen]}' of {len(names)}, beside {listing(others, 8)}"
        sheet.notes.insert(1, guess(words, "sheet", "chooses"))
    return sheet


def read_spss(content: bytes, encoding: str | None) -> Sheet:
    check_encoding(encoding)
    read = _by_readstat(content, "read_sav", "SPSS", encoding=_BYTES if encoding else None)
    return _with_times(*read, "SPSS", SPSS, encoding)


def read_spss_portable(content: bytes, encoding: str | None) -> Sheet:
    """Such a file holds its own table of characters, and so needs no encoding."""
    return _with_times(*_by_readstat(content, "read_por", "SPSS"), "SPSS", SPSS, None)
