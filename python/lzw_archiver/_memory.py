"""Whole streams in memory. Other threads run meanwhile."""

from __future__ import annotations

from typing import TYPE_CHECKING

from . import _native

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


def as_bytes(data: ReadableBuffer) -> bytes:
    """Anything but ``bytes`` is copied, as it could change once the GIL is released."""
    return data if isinstance(data, bytes) else memoryview(data).tobytes()


def compress(data: ReadableBuffer, bits: int = 16) -> bytes:
    """Return ``data`` as a ``.Z`` whose codes have up to ``bits`` bits, 9 to 16."""
    return encode(data, "z", bits=bits)


def decompress(data: ReadableBuffer, max_size: int | None = None) -> bytes:
    """Return the contents of a ``.Z``. More than ``max_size`` bytes is an `LZWError`."""
    return decode(data, "z", max_size=max_size)


def encode(
    data: ReadableBuffer,
    format: str,
    *,
    bits: int | None = None,
    start_bits: int | None = None,
    min_code_size: int | None = None,
    early_change: int | None = None,
    best: bool = False,
) -> bytes:
    """Return ``data`` as one stream.

    ``format`` is z, gif, tiff, pdf, nelson, fixed12 or variable. The options are those of
    ``lzw encode``, and one that does not apply to the format is a `ValueError`.
    """
    parameters = _native.Format(format, bits, start_bits, min_code_size, early_change)
    return _native.encode(as_bytes(data), parameters, best)


def decode(
    data: ReadableBuffer,
    format: str,
    size: int | None = None,
    *,
    bits: int | None = None,
    start_bits: int | None = None,
    min_code_size: int | None = None,
    early_change: int | None = None,
    narrow_9_bit: bool = False,
    max_size: int | None = None,
) -> bytes:
    """Return the contents of one stream, with the options of ``lzw decode``.

    With ``size`` it stops there whatever follows, as image strips need, and is faster. A shorter
    stream is then an `LZWError`, as is one of more than ``max_size`` bytes.
    """
    parameters = _native.Format(format, bits, start_bits, min_code_size, early_change)
    return _native.decode(as_bytes(data), parameters, size, max_size, narrow_9_bit)
