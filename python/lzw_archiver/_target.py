"""Where a new archive goes. The place is checked at once, but written only at the end."""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
import stat
import sys
import tempfile
from collections.abc import Iterator
from typing import IO

from ._disk import Folder
from ._files import File, open_bytes
from ._lock import archive_lock
from ._writing import is_plain_file


def open_target(file: File, mode: str) -> PathTarget | ObjectTarget:
    if isinstance(file, (str, bytes, os.PathLike)):
        path = os.fsdecode(file)
        is_descriptor = path.startswith(("/dev/std", "/dev/fd/", "/proc/self/fd/"))
        if not is_descriptor and (os.path.isfile(path) or not os.path.exists(path)):
            return PathTarget(path, mode)
        if mode == "a":
            raise ValueError(f"{path!r} is not a regular file, so it cannot be added to")
    return ObjectTarget(*open_bytes(file, mode), mode)


class PathTarget:
    """A file that is replaced as a whole, as often as that is needed."""

    can_be_rewritten = True

    def __init__(self, path: str, mode: str) -> None:
        folder, self._name = os.path.split(os.path.realpath(path))
        self._folder = Folder(folder)
        self._mode = mode
        if not os.path.basename(path):
            raise self._folder.error(errno.EISDIR, self._name)
        if mode == "x" and os.path.lexists(path):
            raise self._folder.error(errno.EEXIST, self._name)
        if os.path.exists(path) and not os.access(path, os.W_OK):
            raise self._folder.error(errno.EACCES, self._name)
        with self._folder.temporary_name() as trial:
            self._folder.create(trial, True).close()
        self._as_opened = self._identity()
        self.old = open(path, "rb") if mode == "a" and os.path.isfile(path) else None

    def _identity(self) -> tuple[int, ...] | None:
        found = self._folder.status(self._name)
        is_file = found and stat.S_ISREG(found.st_mode)
        return (found.st_ino, found.st_size, found.st_mtime_ns) if found and is_file else None

    def written(self) -> contextlib.AbstractContextManager[IO[bytes]]:
        return self._folder.staged(self._name, replaces=self._mode != "x", guard=self._guard)

    @contextlib.contextmanager
    def _guard(self) -> Iterator[None]:
        # Windows cannot replace a file that is open.
        if sys.platform == "win32":
            self.close()
        with archive_lock(self._folder, self._name):
            if self._mode == "a" and self._identity() != self._as_opened:
                reason = "the archive was changed by something else meanwhile, so nothing was added"
                raise self._folder.error(errno.EBUSY, self._name, reason)
            yield
            self._as_opened = self._identity()
            if self._mode == "x":
                self._mode = "w"

    def close(self) -> None:
        if self.old:
            self.old.close()


class ObjectTarget:
    """A file object, a device or a pipe, which can only be written in place."""

    def __init__(self, file: IO[bytes], owned: bool, mode: str) -> None:
        self._file = file
        self._owned = owned
        self.old = file if mode == "a" else None
        appends = "a" in str(getattr(file, "mode", ""))
        self.can_be_rewritten = (
            is_plain_file(file) and file.seekable() and mode != "a" and not appends
        )
        # This is where the archive began, once it has been written.
        self._start: int | None = None
        if mode == "a" and appends:
            raise ValueError("a file to add to must be open as r+b, since all of it is rewritten")

    @contextlib.contextmanager
    def written(self) -> Iterator[IO[bytes]]:
        if self._start is not None:
            self._file.seek(self._start)
            self._file.truncate()
        elif self.can_be_rewritten:
            self._start = self._file.tell()
        if self.old is None:
            yield self._file
            return
        with tempfile.TemporaryFile() as whole:
            yield whole
            whole.seek(0)
            self._file.seek(0)
            shutil.copyfileobj(whole, self._file)
        self._file.truncate()
        self._file.flush()

    def close(self) -> None:
        if self._owned:
            self._file.close()
