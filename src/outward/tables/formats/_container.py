"""From a path to the bytes of one table: standard input, compression, and a zip of one file."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zipfile
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from pathlib import Path, PurePosixPath
from typing import IO, Any

from outward._base.words import listing
from outward.tables._size_limits import as_kind, check_bytes

_CHUNK = 1 << 22
_WORKBOOK_PARTS = ("xl/", "content.xml")


def _chunks(file: IO[bytes] | gzip.GzipFile) -> Iterator[bytes]:
    while chunk := file.read(_CHUNK):
        yield chunk


def _streams(content: bytes, decompressor: Callable[[], Any]) -> Iterator[bytes]:
    """Every stream, to the end. Python's own readers pass over a later one that is damaged."""
    file, rest = io.BytesIO(content), b""
    while rest := rest.lstrip(b"\0") or _after_padding(file):
        stream = decompressor()
        while not stream.eof:
            if stream.needs_input and not (rest := rest or file.read(1 << 16)):
                raise EOFError("it ends inside a stream")
            yield stream.decompress(rest, _CHUNK)
            rest = b""
        rest = stream.unused_data


def _after_padding(file: IO[bytes]) -> bytes:
    while (chunk := file.read(1 << 16)) and not chunk.strip(b"\0"):
        pass
    return chunk.lstrip(b"\0")


def _checked(chunks: Iterator[bytes], kind: str | None) -> Iterator[bytes]:
    size = 0
    while True:
        with as_kind(kind) if kind else nullcontext():
            chunk = next(chunks, None)
        if chunk is None:
            return
        check_bytes(size := size + len(chunk))
        yield chunk


def _joined(chunks: Iterator[bytes]) -> bytes:
    whole = io.BytesIO()
    whole.writelines(chunks)
    return whole.getvalue()


def _unpacker(content: bytes) -> Callable[[], Iterator[bytes]] | None:
    if content.startswith(b"\x1f\x8b"):
        return lambda: _chunks(gzip.GzipFile(fileobj=io.BytesIO(content)))
    if re.match(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", content):
        return lambda: _streams(content, bz2.BZ2Decompressor)
    if content.startswith(b"\xfd7zXZ\0"):
        return lambda: _streams(content, lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ))
    if not content.startswith(b"PK\x03\x04"):
        return None
    with as_kind("xlsx or zip"):
        archive = zipfile.ZipFile(io.BytesIO(content))
    check_bytes(sum(member.file_size for member in archive.infolist()))
    if any(name.startswith(_WORKBOOK_PARTS) for name in archive.namelist()):
        return None
    names = [name for name in archive.namelist() if not _is_litter(name)]
    if len(names) != 1:
        raise ValueError(
            f"This zip file must hold one table, and holds: {listing(names) or 'nothing'}. Unpack "
            "it."
        )

    def member() -> Iterator[bytes]:
        yield from _chunks(archive.open(names[0]))

    return member


def _is_litter(name: str) -> bool:
    return (
        name.endswith("/")
        or name.startswith("__MACOSX/")
        or PurePosixPath(name).name.startswith(".")
    )


def read_bytes(path: str) -> bytes:
    if path != "-":
        check_bytes(Path(path).stat().st_size)
        with Path(path).open("rb") as file:
            content = _joined(_checked(_chunks(file), None))
    elif sys.stdin is None:
        raise ValueError("Standard input is closed. Give a file's name.")
    else:
        content = _joined(_checked(_chunks(sys.stdin.buffer), None))
    for _ in range(3):  # as for a compressed zip of a workbook
        if (unpack := _unpacker(content)) is None:
            return content
        for _ in _checked(unpack(), "compressed"):
            pass  # measure it before holding it
        content = _joined(unpack())
    raise ValueError("This file is packed many times over. Unpack it.")
