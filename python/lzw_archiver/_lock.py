"""Takes turns with other programs that change an archive, by the lzw command's lock file."""

from __future__ import annotations

import contextlib
import errno
import os
import sys
import zlib
from collections.abc import Iterator

from ._disk import CREATE, NO_FOLLOW, Folder

if sys.platform != "win32":
    import fcntl


@contextlib.contextmanager
def archive_lock(folder: Folder, archive: str) -> Iterator[None]:
    """Wait until no other program is changing ``archive``."""
    if sys.platform == "win32":
        yield
        return
    key = os.fsencode(archive).decode(errors="replace").lower()
    name = f".lzw-{zlib.crc32(key.encode()):08x}.lock"
    while True:
        if not (opened := _open_lock_file(folder, name)):
            continue
        descriptor, is_new = opened
        try:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX)
            except OSError:
                # If the file system has no locks, the process that created the file holds the lock.
                if not is_new:
                    reason = f"another lzw is changing it; if none is, remove {name} beside it"
                    raise folder.error(errno.EBUSY, archive, reason) from None
            # The previous holder may have removed the file that was just locked. If so, try again.
            if (now := folder.status(name)) and os.path.samestat(now, os.fstat(descriptor)):
                try:
                    yield
                finally:
                    folder.remove(name)
                return
        finally:
            os.close(descriptor)


def _open_lock_file(folder: Folder, name: str) -> tuple[int, bool] | None:
    """Return its descriptor and whether it is new, or ``None`` if it has just been removed."""
    try:
        descriptor = os.open(name, CREATE, 0o600, dir_fd=folder.fd)
    except FileExistsError:
        try:
            return os.open(name, os.O_RDWR | NO_FOLLOW | os.O_NONBLOCK, dir_fd=folder.fd), False
        except FileNotFoundError:
            return None
    # Other users must be able to open the file to wait. Not every file system has modes.
    with contextlib.suppress(OSError):
        os.fchmod(descriptor, 0o666)
    return descriptor, True
