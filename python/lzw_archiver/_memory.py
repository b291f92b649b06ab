"""Encodes and decodes whole streams in memory. Other threads can run meanwhile."""

from __future__ import annotations

import io
from typing import IO, TYPE_CHECKING, Any

from . import _native
from ._arguments import checked_max_size, warn_if_hard_to_read
from ._errors import LZWError, report
from ._files import open
from ._gzip import GZIP_MAGIC

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, WriteableBuffer

_Z = _native.Format("z")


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
    # For a short stream, the layers below would take longer than the decoding.
    if type(source) is bytes and max_size is None and source[:2] != GZIP_MAGIC:
        contents, findings = _native.decode(source, _Z, None, None, False)
        if findings:
            report(findings, strict, decoded=contents)
        return contents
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

    ``format`` is z, gif, tiff, pdf, nelson, sedgewick, fixed12 or variable. The options are
    those of ``lzw encode``, and one that does not apply to the format is a `ValueError`.
    """
    parameters = _native.Format(format, bits, start_bits, min_code_size, early_change)
    warn_if_hard_to_read(parameters)
    return _native.encode(as_bytes(data), parameters, bool(best))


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
    if size is not None and size < 0:
        raise ValueError(f"size is {size}, but cannot be negative")
    contents, findings = _native.decode(
        as_bytes(data), parameters, size, checked_max_size(max_size), bool(narrow_9_bit)
    )
    if findings:
        report(findings, strict, decoded=contents)
    return contents


def decode_into(
    data: ReadableBuffer,
    out: WriteableBuffer,
    format: str,
    *,
    bits: int | None = None,
    start_bits: int | None = None,
    min_code_size: int | None = None,
    early_change: int | None = None,
    narrow_9_bit: bool = False,
    strict: bool = False,
) -> int:
    """Decode one stream into ``out``, and return the number of bytes written.

    Decoding stops when ``out`` is full or the stream ends, and neither is an error. The rest of
    ``out`` is left as it was. After an `LZWError`, ``out`` begins with the error's ``partial``.
    """
    parameters = _native.Format(format, bits, start_bits, min_code_size, early_change)
    with memoryview(out) as given, _as_byte_view(given) as view:
        try:
            contents, count, findings = _native.decode_up_to(
                as_bytes(data), parameters, len(view), bool(narrow_9_bit)
            )
        except LZWError as error:
            view[: len(error.partial)] = error.partial
            raise
        view[:count] = memoryview(contents)[:count]
    if findings:
        report(findings, strict, decoded=contents[:count])
    return count


def _as_byte_view(view: memoryview) -> memoryview:
    if view.readonly or not view.c_contiguous:
        raise TypeError("out must be a writable, contiguous buffer in C order")
    # A view with a dimension of zero cannot be cast.
    return view.cast("B") if view.nbytes else memoryview(bytearray())
