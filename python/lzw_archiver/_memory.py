"""Whole streams in memory. Other threads run meanwhile."""

from __future__ import annotations

import io
from typing import IO, TYPE_CHECKING, Any

from . import _native
from ._errors import tell
from ._files import open
from ._gzip import GZIP_MAGIC

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


def as_bytes(data: ReadableBuffer) -> bytes:
    """Anything but ``bytes`` is copied, as it could change once the GIL is released."""
    return data if isinstance(data, bytes) else memoryview(data).tobytes()


def compress(data: ReadableBuffer, bits: int = 16) -> bytes:
    """Return ``data`` as a ``.Z`` whose codes have up to ``bits`` bits, 9 to 16."""
    return encode(data, "z", bits=bits)


def decompress(
    data: ReadableBuffer | IO[bytes], max_size: int | None = None, *, strict: bool = False
) -> bytes:
    """Return the contents of a ``.Z`` or of gzip data, from a buffer or a file object.

    More than ``max_size`` bytes is an `LZWError`, and with ``strict`` so is any `LZWWarning`.
    """
    source: Any = data
    try:
        packed = as_bytes(source)
    except TypeError:
        if not hasattr(source, "read"):
            raise
    else:
        if not packed.startswith(GZIP_MAGIC):
            return decode(packed, "z", max_size=max_size, strict=strict)
        source = io.BytesIO(packed)
    with open(source, max_size=max_size, strict=strict) as file:
        return file.read()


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
    strict: bool = False,
) -> bytes:
    """Return the contents of one stream, with the options of ``lzw decode``.

    With ``size`` it stops there whatever follows, as image strips need, and is faster. A shorter
    stream is then an `LZWError`, as is one of more than ``max_size`` bytes. With ``strict``, so is
    any `LZWWarning`.
    """
    parameters = _native.Format(format, bits, start_bits, min_code_size, early_change)
    contents, findings = _native.decode(as_bytes(data), parameters, size, max_size, narrow_9_bit)
    tell(findings, strict)
    return contents
