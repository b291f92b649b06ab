"""Reads gzip data as the command does: member by member, with a finding for what follows one.

``gzip.GzipFile`` silently skips zeros after a member, and reports other data there in
the same way as a failed checksum. The errors raised here are the ones that it raises.
"""

from __future__ import annotations

import gzip
import struct
import zlib
from collections.abc import Callable, Iterator

from . import _native
from ._errors import Finding, check_size

GZIP_MAGIC = b"\x1f\x8b"
_READ_SIZE = 64 << 10
_PIECE_SIZE = 256 << 10
_DEFLATE = 8
_HAS_CHECKSUM, _HAS_EXTRA, _HAS_NAME, _HAS_COMMENT = 2, 4, 8, 16
_CUT = "Compressed file ended before the end-of-stream marker was reached"


class GzipDecoder:
    """Has the reading methods of the native decoder for ``.Z``."""

    def __init__(self, read: Callable[[int], bytes], max_size: int | None) -> None:
        self._read = read
        self._max_size = max_size
        self._input = b""
        self._output = b""
        self._size = 0
        self._findings: list[Finding] = []
        self._pieces = self._read_members()
        self._error: BaseException | None = None

    def read(self, size: int) -> bytes:
        check_size(self._size, self._max_size)
        if self._error:
            raise self._error
        try:
            self._output = self._output or next(self._pieces, b"")
        except BaseException as error:
            # A generator that has failed would pass for one that has ended.
            self._error = error
            raise
        piece, self._output = self._output[:size], self._output[size:]
        self._size += len(piece)
        check_size(self._size, self._max_size)
        return piece

    def findings(self) -> list[Finding]:
        return self._findings

    def _read_members(self) -> Iterator[bytes]:
        while self._fill(len(GZIP_MAGIC)) or self._input:
            if self._input[0] == 0:
                self._findings = _native.after_gzip(True)
                self._input = self._input.lstrip(b"\0")
            elif GZIP_MAGIC.startswith(self._input[:2]):
                self._skip_header()
                yield from self._read_data()
            else:
                self._findings = _native.after_gzip(False)
                return

    def _skip_header(self) -> None:
        _, _, method, flags, *_ = self._take(10)
        if method != _DEFLATE:
            raise gzip.BadGzipFile("Unknown compression method")
        if flags & _HAS_EXTRA:
            self._take(int.from_bytes(self._take(2), "little"))
        for flag in (_HAS_NAME, _HAS_COMMENT):
            while flags & flag and self._take(1) != b"\0":
                pass
        if flags & _HAS_CHECKSUM:
            self._take(2)

    def _read_data(self) -> Iterator[bytes]:
        inflater = zlib.decompressobj(-zlib.MAX_WBITS)
        checksum = size = 0
        while not inflater.eof:
            has_input = self._fill(1)
            piece = inflater.decompress(self._input, _PIECE_SIZE)
            self._input = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
            if piece:
                checksum = zlib.crc32(piece, checksum)
                size += len(piece)
                yield piece
            elif not has_input and not inflater.eof:
                raise EOFError(_CUT)
        stored_checksum, stored_size = struct.unpack("<II", self._take(8))
        if stored_checksum != checksum:
            raise gzip.BadGzipFile(f"CRC check failed {stored_checksum:#x} != {checksum:#x}")
        if stored_size != size % 2**32:
            raise gzip.BadGzipFile("Incorrect length of data produced")

    def _fill(self, count: int) -> bool:
        """Return false if the file ends before ``count`` bytes are available."""
        while len(self._input) < count and (more := self._read(_READ_SIZE)):
            self._input += more
        return len(self._input) >= count

    def _take(self, count: int) -> bytes:
        if not self._fill(count):
            raise EOFError(_CUT)
        taken, self._input = self._input[:count], self._input[count:]
        return taken
