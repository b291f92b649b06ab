"""Folders that are held open, and files that get their names only when they are whole."""

from __future__ import annotations

import contextlib
import errno
import io
import os
import secrets
import stat
import sys
from collections.abc import Callable, Iterator
from typing import IO

from ._members import ModeAndTime
from ._metadata import Rights, access_list_of, set_mode_and_time, set_time

HAS_DESCRIPTORS = os.open in os.supports_dir_fd
SEARCH = getattr(os, "O_PATH", os.O_RDONLY) | getattr(os, "O_DIRECTORY", 0)
NO_FOLLOW = getattr(os, "O_NOFOLLOW", 0)
CREATE = os.O_RDWR | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
# With these errors a file system says that it cannot sync, and nothing more can be done there.
_CANNOT_SYNC = {errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOTTY}


class Folder:
    """Where the system allows, this stays the same folder whatever happens to its path."""

    def __init__(self, path: str, parent: Folder | None = None) -> None:
        self.fd: int | None = None
        self.path: str = os.path.join(parent.path, path) if parent else os.path.abspath(path)
        if HAS_DESCRIPTORS:
            flags = SEARCH | (NO_FOLLOW if parent else 0)
            self.fd = os.open(path, flags, dir_fd=parent.fd if parent else None)

    def __del__(self, close: Callable[[int], None] = os.close) -> None:
        if self.fd is not None:
            close(self.fd)

    def at(self, name: str) -> str:
        """Return the spelling of ``name`` for a call that is given ``dir_fd``."""
        return name if HAS_DESCRIPTORS else os.path.join(self.path, name)

    def error(self, code: int, name: str, reason: str = "") -> OSError:
        return OSError(code, reason or os.strerror(code), os.path.join(self.path, name))

    def status(self, name: str) -> os.stat_result | None:
        try:
            return os.stat(self.at(name), dir_fd=self.fd, follow_symlinks=False)
        except FileNotFoundError:
            return None

    def remove(self, name: str) -> None:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(self.at(name), dir_fd=self.fd)

    @contextlib.contextmanager
    def temporary_name(self) -> Iterator[str]:
        name = f".lzw-{secrets.token_hex(8)}.tmp"
        try:
            yield name
        finally:
            self.remove(name)

    def create(self, name: str, is_private: bool) -> IO[bytes]:
        mode = 0o600 if is_private else 0o666
        # The builtin `open` is gone during the shutdown in Python 3.9.
        return io.BufferedWriter(
            io.FileIO(os.open(self.at(name), CREATE, mode, dir_fd=self.fd), "w")
        )

    def rights(self, name: str) -> Rights | None:
        """Return ``None`` unless ``name`` is a regular file."""
        status = self.status(name)
        if not status or not stat.S_ISREG(status.st_mode):
            return None
        # Attributes can be read only by a path. This one follows the folder if it is moved.
        by_descriptor = f"/proc/self/fd/{self.fd}"
        folder = by_descriptor if os.path.isdir(by_descriptor) else self.path
        return Rights(status, access_list_of(os.path.join(folder, name)))

    def rename(self, old: str, new: str, replaces: bool = True) -> None:
        names = self.at(old), self.at(new)
        if not replaces:
            # Not every file system has hard links.
            with contextlib.suppress(OSError):
                return os.link(*names, src_dir_fd=self.fd, dst_dir_fd=self.fd)
            if self.status(new):
                raise self.error(errno.EEXIST, new)
        os.replace(*names, src_dir_fd=self.fd, dst_dir_fd=self.fd)

    @contextlib.contextmanager
    def staged(
        self,
        name: str,
        mode_and_time: ModeAndTime | None = None,
        replaces: bool = True,
        guard: Callable[[], contextlib.AbstractContextManager[object]] = contextlib.nullcontext,
    ) -> Iterator[IO[bytes]]:
        """Yield a file that becomes ``name`` if the block succeeds, and is removed otherwise.

        It gets the rights of a file that it replaces. The renaming happens inside ``guard``.
        """
        old = self.rights(name)
        path = os.path.join(self.path, name)
        with self.temporary_name() as temporary:
            with self.create(temporary, bool(mode_and_time or old)) as file:
                yield file
                file.flush()
                if old and sys.platform != "win32":
                    old.give_to(file.fileno(), path, mode_and_time[0] if mode_and_time else None)
                    if mode_and_time:
                        set_time(file.fileno(), path, mode_and_time[1])
                elif mode_and_time:
                    set_mode_and_time(
                        file.fileno() if HAS_DESCRIPTORS else self.at(temporary),
                        path,
                        mode_and_time,
                    )
                if old:
                    _sync(file.fileno())
            with guard():
                self.rename(temporary, name, replaces)


def _sync(file: int) -> None:
    try:
        os.fsync(file)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise
