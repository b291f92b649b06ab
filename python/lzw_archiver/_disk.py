"""Folders that are held open, and files that get their names only when they are whole."""

from __future__ import annotations

import contextlib
import errno
import os
import secrets
import stat
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import IO

from ._members import Stamp

HAS_DESCRIPTORS = os.open in os.supports_dir_fd
SEARCH = getattr(os, "O_PATH", os.O_RDONLY) | getattr(os, "O_DIRECTORY", 0)
NO_FOLLOW = getattr(os, "O_NOFOLLOW", 0)
CREATE = os.O_RDWR | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)


class Folder:
    """Where the system allows, it stays the same folder whatever happens to its path."""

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
        """The spelling of ``name`` for a call that is given ``dir_fd``."""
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
        return open(os.open(self.at(name), CREATE, mode, dir_fd=self.fd), "wb")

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
        stamp: Stamp | None = None,
        replaces: bool = True,
        guard: Callable[[], contextlib.AbstractContextManager[object]] = contextlib.nullcontext,
    ) -> Iterator[IO[bytes]]:
        """A file that becomes ``name`` if the block succeeds. ``guard`` surrounds the renaming."""
        old = self.status(name)
        old = old if old and stat.S_ISREG(old.st_mode) else None
        with self.temporary_name() as temporary:
            with self.create(temporary, bool(stamp or old)) as file:
                yield file
                file.flush()
                if old:
                    _inherit(file.fileno(), old)
                if stamp:
                    set_stamp(file.fileno() if HAS_DESCRIPTORS else self.at(temporary), stamp)
                if old:
                    os.fsync(file.fileno())
            with guard():
                self.rename(temporary, name, replaces)

    @contextlib.contextmanager
    def turn(self, archive: str) -> Iterator[None]:
        """Waits until nobody else is changing ``archive``, by the lock file of the lzw command."""
        if sys.platform == "win32":
            yield
            return
        import fcntl

        key = os.fsencode(archive).decode(errors="replace").lower()
        name = f".lzw-{zlib.crc32(key.encode()):08x}.lock"
        while True:
            flags = os.O_RDWR | os.O_CREAT | NO_FOLLOW
            with open(os.open(name, flags, 0o666, dir_fd=self.fd), "rb") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                # Whoever held it before has removed it.
                if (now := self.status(name)) and os.path.samestat(now, os.fstat(lock.fileno())):
                    try:
                        yield
                    finally:
                        self.remove(name)
                    return


def set_stamp(file: int | str, stamp: Stamp) -> None:
    """A folder keeps the setgid bit that it has inherited."""
    old = os.stat(file).st_mode
    os.utime(file, ns=(stamp[1], stamp[1]))
    os.chmod(file, stamp[0] & 0o777 | (old & stat.S_ISGID if stat.S_ISDIR(old) else 0))


def _inherit(file: int, old: os.stat_result) -> None:
    """Where the group cannot be kept, the new one gets no more than others have."""
    if sys.platform != "win32":
        mode = old.st_mode & 0o777
        for owner in (old.st_uid, -1):
            with contextlib.suppress(OSError):
                os.fchown(file, owner, old.st_gid)
        if os.fstat(file).st_gid != old.st_gid:
            mode &= 0o707 | (mode & 0o7) << 3
        with contextlib.suppress(OSError):
            os.fchmod(file, mode)
