"""Registers the formats with ``shutil`` and fsspec."""

from __future__ import annotations

import importlib
import io
import shutil
import tarfile
from collections.abc import Callable
from typing import IO, Any

from ._archive import Archive
from ._errors import LZWError, warn
from ._files import open
from ._reading import BUFFER


def register() -> None:
    """Have `shutil.unpack_archive` open ``.tar.Z`` and ``.lzw``, and fsspec open ``.Z``.

    For fsspec, and so for Dask, the compression is called ``"lzw"``. Without fsspec that part is
    left out. A second call does no harm.
    """
    known = {name for name, _, _ in shutil.get_unpack_formats()}
    if "ztar" not in known:
        shutil.register_unpack_format("ztar", [".tar.Z", ".tar.z", ".taZ", ".tZ"], _unpack_tar)
    if "lzw" not in known:
        shutil.register_unpack_format("lzw", [".lzw"], _unpack_archive)
    try:
        compression = importlib.import_module("fsspec.compression")
    except ImportError:
        return
    # fsspec lowers the case of a suffix before it looks for it.
    compression.register_compression(_Compression("lzw"), _open_for_fsspec, "z", force=True)


class _Compression(str):
    """Dask sends its workers only this name. Unpickling it there registers the compression."""

    __slots__ = ()

    def __reduce__(self) -> tuple[Callable[[], str], tuple[()]]:
        return _registered_name, ()


def _registered_name() -> str:
    register()
    return _Compression("lzw")


def _open_for_fsspec(file: IO[bytes], mode: Any = "rb", **options: Any) -> Any:
    return open(file, mode, **options)


def _unpack_archive(filename: str, folder: str, filter: object = None) -> None:
    """The extraction is safe whatever the filter."""
    with Archive(filename) as archive:
        archive.extractall(folder)


def _unpack_tar(filename: str, folder: str, filter: Any = None) -> None:
    if not hasattr(tarfile, "data_filter"):
        raise shutil.ReadError("this Python's tarfile cannot extract safely; update Python")
    with open(filename) as file:
        try:
            tar = tarfile.TarFile(fileobj=file)
        except tarfile.TarError as error:
            raise shutil.ReadError(f"{filename} holds no tar") from error
        with tar:
            tar.extractall(folder, filter=filter or "data")
            file.seek(tar.offset)
        _check_ending(file, filename)


def _check_ending(rest: io.BufferedIOBase, name: str) -> None:
    """``tarfile`` takes a damaged or cut header for the end, silently."""
    mark = rest.read(tarfile.BLOCKSIZE)
    if any(mark):
        raise LZWError(f"{name}: a header of the tar is cut or damaged, so members are missing")
    if not mark:
        warn("the tar has no end mark, so it may be cut between two members", name)
    pieces = iter(lambda: rest.read(BUFFER), b"")
    if sum(len(piece) - piece.count(0) for piece in pieces):
        warn("data after the end of the tar was ignored", name)
