"""The members of an existing archive. Any number of them can be open at once, in any threads."""

from __future__ import annotations

import sys
import weakref
from typing import IO

from . import _native
from ._errors import Finding, LZWError, check_size, refuse_any, warn
from ._fork import HasLock
from ._members import Facts, ModeAndTime
from ._random_access import Cursor, open_random_access
from ._reading import BUFFER, RawReader

# If more members than this are read in turns, the oldest loses its reader and is decoded again.
MAX_READERS = 8


class PackedMembers(HasLock):
    """A file that it owns is closed when neither the archive nor an open member needs it."""

    def __init__(
        self, file: IO[bytes], owned: bool, name: str, max_size: int | None, strict: bool
    ) -> None:
        if owned:
            weakref.finalize(self, file.close).atexit = False
        self._data, self._start = open_random_access(file)
        # A file that has just been written stands at its end.
        if self._start >= self._data.size():
            self._start = 0
        self._name = name
        self._max_size = max_size
        self._strict = strict
        self._make_lock()
        try:
            first = self._new_reader()
        except LZWError as error:
            if not self._start:
                raise
            advice = f"it was read from position {self._start}, where the file object stood"
            raise LZWError(f"{error}; {advice}, so seek(0) may help", error.offset) from None
        self.names = first.names()
        self._folders = first.folders()
        self._manifest = self._facts = first.manifest()
        self._is_manifest_ahead = self._manifest is not None
        self._has_reported = False
        self._idle = [first]
        self._busy: dict[object, _native.ArchiveReader] = {}
        # For `max_size`, a byte counts only once, however often it is read.
        self._most_read = [0] * len(self.names)
        self._total = 0

    def _new_reader(self) -> _native.ArchiveReader:
        return _native.ArchiveReader(Cursor(self._data, self._start), self._max_size)

    def _take_reader(self) -> _native.ArchiveReader:
        if self._idle:
            return self._idle.pop()
        if len(self._busy) == MAX_READERS:
            return self._busy.pop(next(iter(self._busy)))
        reader = self._new_reader()
        if self._manifest is not None and not self._is_manifest_ahead:
            reader.read_ending()
        return reader

    def check_ending(self) -> None:
        """Only the end shows whether a manifest has been cut, or the names fit the members."""
        with self._lock:
            if not self._has_reported and (self._strict or not self._is_manifest_ahead):
                findings, _ = self.read_ending()
                if self._strict:
                    refuse_any(findings, True, self._name)
                # Damage after the members must not keep anyone from reading those.
                for message, _ in findings:
                    warn(message, self._name)
                self._has_reported = True

    def read_ending(self) -> tuple[list[Finding], str | None]:
        """Return the findings about it, and any reason why the archive must not be rewritten."""
        with self._lock:
            reader = self._take_reader()
            manifest, findings, refusal = reader.read_ending()
            if manifest and not self._manifest:
                self._manifest = self._facts = manifest
                self._folders = reader.folders()
            self._idle.append(reader)
            return findings, refusal

    def folders(self) -> list[tuple[bytes, ModeAndTime]]:
        self.check_ending()
        return self._folders

    def has_manifest(self) -> bool:
        self.check_ending()
        return self._manifest is not None

    def facts(self, index: int) -> Facts:
        with self._lock:
            self.check_ending()
            if self._facts is None:
                self._facts = self._new_reader().measure()
            return Facts(*self._facts[index])

    def attributes(self, index: int) -> tuple[ModeAndTime | None, bool]:
        self.check_ending()
        return self._manifest[index][2:] if self._manifest else (None, False)

    def open(self, index: int) -> RawReader:
        self.check_ending()
        return _Contents(self, index)

    def read(self, user: object, index: int, position: int, size: int) -> tuple[bytes, bool]:
        """Return the next bytes of a member, and whether they are its last.

        ``user`` keeps a reader of its own until then, or until it calls `leave`.
        """
        with self._lock:
            reader = self._busy.pop(user, None)
            if reader is None:
                reader = self._take_reader()
                left = position
                reader.move_to(index)
                while left and (piece := reader.read(min(left, BUFFER))[0]):
                    left -= len(piece)
            piece, is_all = reader.read(size)
            self._busy[user] = reader
            if is_all:
                self.leave(user)
            more = max(0, position + len(piece) - self._most_read[index])
            self._most_read[index] += more
            self._total += more
            if self._max_size is not None and self._total > self._max_size:
                self.leave(user)
                check_size(self._total, self._max_size)
            return piece, is_all

    def leave(self, user: object) -> None:
        with self._lock:
            if reader := self._busy.pop(user, None):
                self._idle.append(reader)


class _Contents(RawReader):
    _is_finalizing = staticmethod(sys.is_finalizing)

    def __init__(self, members: PackedMembers, index: int) -> None:
        super().__init__()
        self._members = members
        self._index = index
        self._user = object()
        self._is_all = False

    def next_piece(self, size: int) -> bytes:
        if self._is_all:
            return b""
        piece, self._is_all = self._members.read(self._user, self._index, self.position, size)
        return piece

    def rewind(self) -> None:
        self._members.leave(self._user)
        self._is_all = False

    def close(self) -> None:
        # During the shutdown, a stopped daemon thread may hold the lock that `rewind` needs.
        if not self.closed and not self._is_finalizing():
            super().close()
            self.rewind()
            del self._members
