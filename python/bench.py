"""Times the package beside its peers, on the plain or zipped files in ``LZW_CORPUS``."""

import os
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

import imagecodecs
import ncompress

import lzw_archiver as lzw

Work = Callable[[bytes], object]


def load(path: Path) -> bytes:
    if path.suffix != ".zip":
        return path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        return archive.read(archive.namelist()[0])


def race(label: str, inputs: list[bytes], ours: Work, theirs: Work) -> None:
    """The two take turns on each input, and each gets its best of five."""
    totals = [0.0, 0.0]
    for data in inputs:
        best = [float("inf")] * 2
        for _ in range(5):
            for side, work in enumerate((ours, theirs)):
                start = time.perf_counter()
                work(data)
                best[side] = min(best[side], time.perf_counter() - start)
        totals = [total + seconds for total, seconds in zip(totals, best)]
    print(f"| {label} | {totals[1] / totals[0]:.2f}x |")


def repeated(work: Work) -> Work:
    """One call on a short stream is too quick to time."""
    return lambda data: [work(data) for _ in range(2000)]


def main() -> None:
    files = [load(path) for path in sorted(Path(os.environ["LZW_CORPUS"]).iterdir())]
    packed = [ncompress.compress(data) for data in files]
    strips = [lzw.encode(data, "tiff") for data in files]
    race("`decompress` against ncompress", packed, lzw.decompress, ncompress.decompress)
    race(
        "`decompress` of 100 bytes against ncompress",
        [ncompress.compress(data[:100]) for data in files],
        repeated(lzw.decompress),
        repeated(ncompress.decompress),
    )
    race("`compress` against ncompress", files, lzw.compress, ncompress.compress)
    race(
        "`decode` of tiff against imagecodecs",
        strips,
        lambda data: lzw.decode(data, "tiff"),
        imagecodecs.lzw_decode,
    )


if __name__ == "__main__":
    main()
