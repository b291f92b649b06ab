"""The contents of a ``.Z`` or of gzip data, from a file object."""

from __future__ import annotations

import io
from typing import IO, Any

from . import _native
from ._errors import tell
from ._gzip import GZIP_MAGIC, GzipDecoder
from ._reading import Pieces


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
        self._decoder: GzipDecoder | _native.Decoder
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
        if head == GZIP_MAGIC:
            self._decoder = GzipDecoder(getattr(source, "read1", source.read), self._max_size)
        else:
            self._decoder = _native.Decoder(source, self._max_size)

    def next_piece(self, size: int) -> bytes:
        piece = self._decoder.read(size)
        if not piece and not self._has_told:
            tell(self._decoder.findings(), self._strict, self._name)
            self._has_told = True
        return piece

    def rewind(self) -> None:
        if self._start is None:
            return super().rewind()
        self._file.seek(self._start)
        self._begin()

    def move(self, goal: int | None) -> None:
        if self._start is None and goal is None:
            return super().rewind()
        if self._start is None or isinstance(self._decoder, GzipDecoder):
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
