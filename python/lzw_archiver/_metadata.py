"""Gives a new file its rights and time, by the same rules as the lzw command."""

from __future__ import annotations

import contextlib
import os
import stat
import sys
from collections.abc import Iterator
from typing import NamedTuple

from ._errors import warn
from ._members import ModeAndTime

_ACCESS_LIST = "system.posix_acl_access"


class Rights(NamedTuple):
    """Who may use a file. With an access list, the mode's group bits only cap its entries."""

    status: os.stat_result
    access_list: bytes | None

    def give_to(self, file: int, path: str, mode: int | None) -> None:
        """Apply them as far as this user may. ``mode`` takes the place of the old one."""
        if sys.platform == "win32":
            return
        old = self.status
        mode = (old.st_mode if mode is None else mode) & 0o777
        for owner in (old.st_uid, -1):
            with contextlib.suppress(OSError):
                os.fchown(file, owner, old.st_gid)
        has_group = os.fstat(file).st_gid == old.st_gid
        # The folder may have handed down a list that the old file did not have.
        has_list = _set_access_list(file, self.access_list if has_group else None)
        if not (has_group and has_list):
            # Permissions that were meant for others must not pass to the group.
            mode &= 0o707 | (mode & 0o7) << 3
        with _warning_if_refused("mode", path):
            os.fchmod(file, mode)


def access_list_of(file: int | str) -> bytes | None:
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            return os.getxattr(file, _ACCESS_LIST)
    return None


def _set_access_list(file: int, access_list: bytes | None) -> bool:
    if sys.platform == "linux":
        try:
            if access_list:
                os.setxattr(file, _ACCESS_LIST, access_list)
            elif access_list_of(file):
                os.removexattr(file, _ACCESS_LIST)
        except OSError:
            return False
    return True


def set_time(file: int | str, path: str, nanoseconds: int) -> None:
    with _warning_if_refused("time", path):
        os.utime(file, ns=(nanoseconds, nanoseconds))


def set_mode_and_time(file: int | str, path: str, mode_and_time: ModeAndTime) -> None:
    """Set the time and the mode. A folder keeps the setgid bit that it has inherited."""
    old = os.stat(file).st_mode
    set_time(file, path, mode_and_time[1])
    with _warning_if_refused("mode", path):
        os.chmod(file, mode_and_time[0] & 0o777 | (old & stat.S_ISGID if stat.S_ISDIR(old) else 0))


@contextlib.contextmanager
def _warning_if_refused(what: str, path: str) -> Iterator[None]:
    """Some file systems have no modes or times, and the data matters more."""
    try:
        yield
    except OSError as error:
        warn(f"its {what} could not be set: {error.strerror}", path)
