"""``open``, as ``gzip`` has it."""

from __future__ import annotations

import builtins
import io
import os
from typing import IO, Any, Literal, Union, overload

from . import _native
from ._decoding import Decoding
from ._reading import Reader
from ._writing import Writer, is_plain_file

File = Union[str, bytes, "os.PathLike[str]", "os.PathLike[bytes]", IO[bytes]]


def open_bytes(file: File, mode: str) -> tuple[IO[bytes], bool]:
    """Return a file object, and whether it was opened here."""
    if isinstance(file, (str, bytes, os.PathLike)):
        return builtins.open(os.fspath(file), mode + "b"), True
    if not hasattr(file, "read" if mode == "r" else "write"):
        raise TypeError("file must be a path or a binary file object")
    return file, False


def name_of(file: object) -> str | bytes:
    """Empty if it has none."""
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

    ``mode`` is r, w or x, with b (the default) or t. A ``.Z`` cannot be appended to. Reading goes
    by the first bytes, and hands gzip data to the standard library. ``bits`` is the widest code to
    write. Contents of more than ``max_size`` bytes are an `LZWError`, and with ``strict`` so is all
    that would be an `LZWWarning`.
    """
    if mode[:1] not in ("r", "w", "x") or mode[1:] not in ("", "b", "t"):
        raise ValueError(f"invalid mode {mode!r}: it must be r, w or x, with b or t")
    if mode[1:] != "t" and (encoding, errors, newline) != (None, None, None):
        raise ValueError("encoding, errors and newline go with text mode")
    if not 9 <= bits <= 16:
        raise ValueError(f"bits is {bits}, but must be 9 to 16")
    if mode[1:] == "t":
        # A wrong encoding must fail before a file is emptied.
        io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    (raw, owned), name = open_bytes(file, mode[0]), name_of(file)
    binary: Any
    if mode[0] == "r":
        contents = Decoding(raw, owned, os.fsdecode(name), max_size, strict)
        binary = Reader(contents, name, getattr(raw, "fileno", None))
    else:
        binary = Writer(raw, owned, name, bits)
    if mode[1:] != "t":
        return binary  # type: ignore[no-any-return]
    text = io.TextIOWrapper(binary, encoding, errors, newline)
    if is_plain_file(raw):
        vars(text)["_pin"] = _native.Pin(binary)
    return text
