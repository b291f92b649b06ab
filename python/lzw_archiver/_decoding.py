"""Decodes a ``.Z`` or gzip data from a file object."""

from __future__ import annotations

from . import _native
from ._errors import report
from ._gzip import GZIP_MAGIC, GzipDecoder
from ._reading import RawReader
from ._source import Source


class Decoding(RawReader):
    """The first bytes choose the decoder. The findings are reported when the end is read."""

    def __init__(self, source: Source, name: object, max_size: int | None, strict: bool) -> None:
        super().__init__()
        self._source = source
        self._name = name
        self._max_size = max_size
        self._strict = strict
        self._has_reported = False
        self._decoder = self._new_decoder()

    def _new_decoder(self) -> GzipDecoder | _native.Decoder:
        if self._source.peek(len(GZIP_MAGIC)) == GZIP_MAGIC:
            return GzipDecoder(self._source.read, self._max_size)
        return _native.Decoder(self._source, self._max_size)

    def next_piece(self, size: int) -> bytes:
        piece = self._decoder.read(size)
        if not piece and not self._has_reported:
            report(self._decoder.findings(), self._strict, self._name)
            self._has_reported = True
        return piece

    def rewind(self) -> None:
        self._source.seek(0)
        self._decoder = self._new_decoder()

    def move(self, goal: int | None) -> None:
        source = self._source
        if goal is None and not source.claims_to_seek:
            # Reading to the end would use up a stream that the caller only meant to measure.
            return super().rewind()
        if isinstance(self._decoder, GzipDecoder):
            return super().move(goal)
        if not source.is_known_to_seek:
            # The native decoder may go back in the file even to reach a later position.
            if goal is None or goal >= self.position:
                return super().move(goal)
            source.prove_seeking()
        self.position = self._decoder.seek(goal)
        if goal != self.position:
            # The end has been reached, and reading it reports the findings.
            self.take(1)

    def close(self) -> None:
        if not self.closed:
            super().close()
            self._source.close()
