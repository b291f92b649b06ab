"""Checks arguments when a call is made, so that a mistake cannot spoil work that comes later."""

from __future__ import annotations

import io
import operator

from . import _native
from ._errors import warn


def checked_max_size(max_size: int | None) -> int | None:
    if max_size is None:
        return None
    if operator.index(max_size) < 0:
        raise ValueError(f"max_size is {max_size}, but cannot be negative")
    return min(operator.index(max_size), 2**64 - 1)


def check_binary_file(file: object, mode: str) -> None:
    """Raise unless ``file`` can be read (mode ``"r"``) or written (any other mode) as bytes."""
    if not hasattr(file, "read" if mode == "r" else "write"):
        raise TypeError("file must be a path or a binary file object")
    if isinstance(file, io.TextIOBase):
        raise TypeError("the file must be open in binary mode")
    # Other classes often inherit a `writable` that says no, although they have their own `write`.
    is_builtin = type(file) in (io.BufferedReader, io.BufferedWriter, io.FileIO, io.BytesIO)
    if mode != "r" and is_builtin and isinstance(file, io.IOBase) and not file.writable():
        raise io.UnsupportedOperation("the file is not open for writing")


def warn_if_hard_to_read(format: _native.Format) -> None:
    if format.is_nine_bit_z():
        warn(
            "not every tool reads a 9-bit .Z; bits is the width of the codes and not a level, "
            "and 10 or more are safe"
        )
