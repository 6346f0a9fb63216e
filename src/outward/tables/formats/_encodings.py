"""Text in any encoding, as UTF-8."""

import codecs

from outward._base.notes import Option
from outward.tables._sheet import guess, layout_error

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return None


def check_encoding(encoding: str | None) -> None:
    try:
        "a".encode(encoding or "utf-8")
    except (LookupError, UnicodeError):
        raise layout_error(
            Option("encoding", encoding), " is unknown. Try utf-8, cp1252 or cp1251."
        ) from None


def recoded(text: str, encoding: str) -> str:
    """Text that was read as Latin-1, in its true encoding."""
    try:
        content = text.encode("latin-1")
    except UnicodeEncodeError:  # it has been decoded already
        return text
    try:
        # A field of fixed width may end within a letter.
        return codecs.getincrementaldecoder(encoding)().decode(content) or content.decode(encoding)
    except UnicodeError:
        raise layout_error(
            f"{text[:40]!r} is not {encoding} text. Give the right ", Option("encoding"), "."
        ) from None


def _decode(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    check_encoding(encoding)
    known = encoding or _marked_encoding(content)
    try:
        return content.decode(known or "utf-8"), []
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if known:
            raise layout_error(
                f"Line {line} is not {known} text. Give the right ", Option("encoding"), "."
            ) from None
    note = guess(f"line {line} is not UTF-8, so read as Windows-1252", "encoding", "changes that")
    # The five bytes that Windows-1252 leaves undefined keep their Latin-1 meaning.
    table = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
    return content.decode("latin-1").translate(table), [note]


def as_utf8(content: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """The text without marks at either end, and a note if its encoding was guessed."""
    notes: list[str] = []
    if encoding or not content.isascii() or b"\0" in content:
        text, notes = _decode(content, encoding)
        content = text.lstrip("\ufeff").encode()
    content = content.rstrip(b"\x1a\0")
    if b"\0" in content:
        line = content.count(b"\n", 0, content.index(b"\0")) + 1
        raise ValueError(
            f"Line {line} has a NUL byte, so this is not a text table, nor any other kind that can "
            "be read. Remove the byte, or save the table as CSV."
        )
    return content, notes
