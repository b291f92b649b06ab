"""The ``open`` function, which works like that of ``gzip``."""

from __future__ import annotations

import builtins
import io
import operator
import os
from typing import IO, Any, Literal, Union, overload

from . import _native
from ._arguments import check_binary_file, checked_max_size, warn_if_hard_to_read
from ._decoding import Decoding
from ._reading import Reader
from ._source import Source
from ._writing import TextWriter, Writer, is_plain_file

File = Union[str, bytes, "os.PathLike[str]", "os.PathLike[bytes]", IO[bytes]]


def open_bytes(file: File, mode: str, buffering: int = -1) -> tuple[IO[bytes], bool]:
    """Return a file object, and whether it was opened here."""
    if isinstance(file, (str, bytes, os.PathLike)):
        return builtins.open(os.fspath(file), mode + "b", buffering), True
    check_binary_file(file, mode)
    return file, False


def name_of(file: object) -> str | bytes:
    """Return the path or the name of ``file``, or an empty string."""
    name = os.fspath(file) if isinstance(file, (str, bytes, os.PathLike)) else None
    name = getattr(file, "name", "") if name is None else name
    return name if isinstance(name, (str, bytes)) else ""


@overload
def open(
    file: File,
    mode: Literal["r", "rb", "w", "wb", "x", "xb"] = "rb",
    *,
    bits: int = 16,
    max_size: int | None = None,
    strict: bool = False,
) -> io.BufferedIOBase: ...
@overload
def open(
    file: File,
    mode: Literal["rt", "wt", "xt"],
    *,
    bits: int = 16,
    max_size: int | None = None,
    strict: bool = False,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> io.TextIOWrapper: ...
def open(
    file: File,
    mode: str = "rb",
    *,
    bits: int = 16,
    max_size: int | None = None,
    strict: bool = False,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> io.BufferedIOBase | io.TextIOWrapper:
    """Open a ``.Z`` by its path or its file object, as `gzip.open` does.

    ``mode`` is r, w or x, with b (the default) or t. A ``.Z`` cannot be appended to. Gzip data can
    be read too, and is recognized by its first bytes. ``bits`` is the widest code to write.
    Contents of more than ``max_size`` bytes are an `LZWError`, and with ``strict`` so is most of
    what would be an `LZWWarning`.
    """
    if mode[:1] not in ("r", "w", "x") or mode[1:] not in ("", "b", "t"):
        raise ValueError(f"invalid mode {mode!r}: it must be r, w or x, with b or t")
    if mode[1:] != "t" and (encoding, errors, newline) != (None, None, None):
        raise ValueError("encoding, errors and newline go with text mode")
    if not 9 <= operator.index(bits) <= 16:
        raise ValueError(f"bits is {bits}, but must be 9 to 16")
    if mode[1:] == "t":
        # A wrong encoding must fail before a file is emptied.
        io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    max_size = checked_max_size(max_size)
    name = name_of(file)
    if mode[0] == "r":
        raw, is_owned = open_bytes(file, "r")
        contents = Decoding(Source(raw, is_owned), os.fsdecode(name), max_size, strict)
        reader: Any = Reader(contents, name, getattr(raw, "fileno", None))
        return io.TextIOWrapper(reader, encoding, errors, newline) if mode[1:] == "t" else reader
    format = _native.Format("z", bits)
    warn_if_hard_to_read(format)
    # The encoder has a buffer already, and a forked process would write out a second one at exit.
    raw, is_owned = open_bytes(file, mode[0], buffering=0)
    writer = Writer(raw, is_owned, name, format)
    if mode[1:] == "t":
        return TextWriter(writer, is_plain_file(raw), encoding, errors, newline)
    return writer
