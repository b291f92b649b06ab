"""Gives a forked process locks of its own. The thread that holds one does not exist there."""

from __future__ import annotations

import os
import threading
import weakref


class HasLock:
    def _make_lock(self) -> None:
        self._lock = threading.RLock()
        _HOLDERS[self] = None


_HOLDERS: weakref.WeakKeyDictionary[HasLock, None] = weakref.WeakKeyDictionary()


def _renew_locks() -> None:
    for holder in list(_HOLDERS):
        holder._lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_locks)
