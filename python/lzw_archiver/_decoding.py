"""The contents of a ``.Z`` or of gzip data, from a file object."""

from __future__ import annotations

import gzip
import io
from typing import IO, Any

from . import _native
from ._errors import check_size, tell
from ._reading import Pieces

GZIP_MAGIC = b"\x1f\x8b"


class Decoding(Pieces):
    """Goes by the first bytes. What is odd is told when the end is read."""

    def __init__(
        self, file: IO[bytes], owned: bool, name: object, max_size: int | None, strict: bool
    ) -> None:
        super().__init__()
        self._file, self._owned = file, owned
        self._name, self._max_size, self._strict = name, max_size, strict
        self._start = file.tell() if getattr(file, "seekable", lambda: False)() else None
        self._has_told = False
        self._decoder: gzip.GzipFile | _native.Decoder
        self._begin()

    def _begin(self) -> None:
        head = self._file.read(2)
        if not isinstance(head, (bytes, bytearray)):
            raise TypeError("the file must be open in binary mode")
        if len(head) == 1:
            head += self._file.read(1)
        source: Any = self._file
        if self._start is None:
            source = io.BufferedReader(_Replay(head, source))
        else:
            source.seek(self._start)
        self._gzip_doubts: list[str] = []
        if head == GZIP_MAGIC:
            self._decoder = gzip.GzipFile(fileobj=source, mode="rb")
        else:
            self._decoder = _native.Decoder(source, self._max_size)

    def next_piece(self, size: int) -> bytes:
        if isinstance(self._decoder, gzip.GzipFile):
            piece = self._next_of_gzip(self._decoder, size)
            doubts = self._gzip_doubts
        else:
            piece = self._decoder.read(size)
            doubts = [] if piece or self._has_told else self._decoder.doubts()
        if doubts and not self._has_told:
            tell(doubts, self._strict, self._name)
            self._has_told = True
        return piece

    def _next_of_gzip(self, decoder: gzip.GzipFile, size: int) -> bytes:
        if self._gzip_doubts:
            return b""
        check_size(decoder.tell(), self._max_size)
        try:
            piece = decoder.read1(size)
        except gzip.BadGzipFile as error:
            # The first member's magic has been seen, so this is about what follows a member.
            if not str(error).startswith("Not a gzipped file"):
                raise
            doubt = "unknown data after the end was ignored; it may be a damaged gzip member"
            self._gzip_doubts = [doubt]
            return b""
        check_size(decoder.tell(), self._max_size)
        return piece

    def rewind(self) -> None:
        if self._start is None:
            return super().rewind()
        self._file.seek(self._start)
        self._begin()

    def move(self, goal: int | None) -> None:
        if self._start is None and goal is None:
            return super().rewind()
        if self._start is None or isinstance(self._decoder, gzip.GzipFile):
            return super().move(goal)
        self.position = self._decoder.seek(goal)
        if goal != self.position:
            self.take(1)

    def close(self) -> None:
        super().close()
        if self._owned:
            self._file.close()


class _Replay(Pieces):
    """A file that cannot seek, with the bytes that were taken from it."""

    def __init__(self, head: bytes, file: IO[bytes]) -> None:
        super().__init__()
        self._head, self._read = io.BytesIO(head), getattr(file, "read1", file.read)

    def next_piece(self, size: int) -> bytes:
        return self._head.read(size) or self._read(size)
