"""From a path to a Sheet. A file's kind is told from its first bytes, not from its name."""

import re
from collections.abc import Callable

from outward._base.notes import Option
from outward.tables._options import ReadOptions
from outward.tables._sheet import Sheet, layout_error
from outward.tables.formats import _statistics_files, _typed_files
from outward.tables.formats._arff import is_arff, read_arff
from outward.tables.formats._container import read_bytes
from outward.tables.formats._text_files import read_text
from outward.tables.formats._workbooks import read_workbook

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SAS_TRANSPORT = b"HEADER RECORD*******LIB"
_MARKUP = re.compile(
    rb"(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table|office:)[ :>\w]", re.IGNORECASE
)
_TYPED: dict[bytes, Callable[[bytes], Sheet]] = {
    rb"PAR1\x15": _typed_files.read_parquet,
    rb"\x93NUMPY": _typed_files.read_npy,
}
_ENCODED: dict[bytes, Callable[[bytes, str | None], Sheet]] = {
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": _statistics_files.read_stata,
    rb"\x00{12}\xc2\xea\x81\x60": _statistics_files.read_sas,
    rb"\$FL[23]@": _statistics_files.read_spss,
    rb"(?s).{40}ASCII SPSS PORT FILE": _statistics_files.read_spss_portable,
}


def _refuse_markup(content: bytes) -> None:
    if not _MARKUP.match(content):
        return
    start = content[:4096].lower()
    if b"opendocument" in start:
        kind = "a flat OpenDocument file (.fods)"
    elif b"office:spreadsheet" in start:
        kind = "an Excel 2003 XML file"
    else:
        kind = "a web page (HTML)" if b"<html" in start or b"<table" in start else "an XML file"
    raise ValueError(
        f"This is {kind}, which cannot be read. Save the table as .ods, .xlsx or .csv."
    )


def _by_format(content: bytes, options: ReadOptions) -> Sheet:
    if content.startswith(_WORKBOOKS):
        return read_workbook(content, options)
    if content.startswith(_SAS_TRANSPORT):
        return _statistics_files.read_sas_transport(content, options.encoding, options.sheet)
    _refuse_markup(content)
    if options.sheet is not None:
        raise layout_error(
            Option("sheet"), " is for xlsx, xls, ods and xpt files, and this is not one."
        )
    for mark, read in _TYPED.items():
        if re.match(mark, content):
            return read(content)
    for mark, decode in _ENCODED.items():
        if re.match(mark, content):
            return decode(content, options.encoding)
    return (read_arff if is_arff(content) else read_text)(content, options)


def read_sheet(path: str, options: ReadOptions) -> Sheet:
    sheet = _by_format(read_bytes(path), options)
    if not len(sheet.lines) or not sheet.names:
        raise ValueError("The table is empty.")
    if options.names is not None:
        if len(options.names) != len(sheet.names):
            raise layout_error(
                Option("names"),
                f" gives {len(options.names)} names for {len(sheet.names)} columns.",
            )
        sheet.names = list(options.names)
    return sheet
