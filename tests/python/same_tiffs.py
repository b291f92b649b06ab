"""Checks that other programs see the same images and metadata in two folders of TIFFs.

Usage: same_tiffs.py OLD NEW... Only files that differ are examined. A reader that refuses the old
file is not asked about the new one. Prints how many pairs each reader has compared.
"""

import collections
import json
import logging
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy
import rasterio
import tifffile
from PIL import Image, ImageSequence

# The tags that say how and where the pixels are stored, and exiftool's facts about the file itself.
# It also builds a whole TIFF out of a small page, but only of an uncompressed one.
MAY_DIFFER = {
    *("Compression", "Predictor", "RowsPerStrip", "StripOffsets", "StripByteCounts"),
    *("TileOffsets", "TileByteCounts", "ThumbnailOffset", "PreviewImageStart"),
    *("PreviewImageLength", "OtherImageStart", "JpgFromRawStart", "ThumbnailTIFF", "PreviewTIFF"),
    *("SourceFile", "Directory", "FileName", "FileSize", "FileAccessDate", "FileInodeChangeDate"),
    *("FileModifyDate", "FilePermissions", "Warning"),
}


def fingerprint(array):
    array = numpy.asarray(array)
    return array.shape, array.dtype.name, array.astype(array.dtype.newbyteorder("<")).tobytes()


def with_libtiff(path):
    """tiffcp undoes the compression and the predictor, and tifffile only fetches the result."""
    with tempfile.NamedTemporaryFile(suffix=".tif") as plain:
        flags = ["-c", "none", "-f", "msb2lsb"]
        subprocess.run(["tiffcp", *flags, path, plain.name], check=True, capture_output=True)
        with tifffile.TiffFile(plain.name) as tiff:
            return [fingerprint(page.asarray()) for page in tiff.pages]


def with_tifffile(path):
    with tifffile.TiffFile(path) as tiff:
        levels = [level for series in tiff.series for level in series.levels]
        found = [(level.kind, level.axes, fingerprint(level.asarray())) for level in levels]
        return found, repr(tiff.geotiff_metadata), repr(tiff.imagej_metadata), tiff.ome_metadata


def with_pillow(path):
    with Image.open(path) as image:
        frames = ImageSequence.Iterator(image)
        return [(frame.size, frame.tobytes()) for frame in frames if suits_pillow(frame)]


def suits_pillow(frame):
    """Pillow has one reader for uncompressed files and one for the rest, and they disagree about
    these kinds of sample whoever has written the file."""
    tags = frame.tag_v2
    is_swapped = tags.prefix == b"MM" and frame.mode in ("F", "I")
    is_sparse = 0 in tags.get(325, ())
    return not (
        is_swapped or is_sparse or tags.get(284) == 2 or tags.get(266) == 2 or tags.get(262) == 6
    )


def with_gdal(path):
    with rasterio.open(path) as data:
        place = data.crs, data.transform, repr(data.nodatavals), repr(data.gcps[0])
        return fingerprint(data.read()), place, data.tags(), data.overviews(1), data.colorinterp


def with_exiftool(paths):
    """Returns the tags of each file. Starting exiftool takes long, so it gets all files at once."""
    command = ["exiftool", "-a", "-u", "-G1:4", "-b", "-json", *paths]
    files = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
    assert len(files) == len(paths)
    return [
        {key: value for key, value in tags.items() if key.split(":")[-1] not in MAY_DIFFER}
        for tags in files
    ]


def attempt(read, path):
    """Returns what `read` finds, and its error. The readers raise errors of many kinds."""
    try:
        return read(path), None
    except Exception as error:  # noqa: BLE001
        return None, repr(error)


def main(old_folder, *new_folders):
    warnings.simplefilter("ignore")
    logging.disable()
    pairs = [
        (old, Path(folder, old.name))
        for old in sorted(Path(old_folder).glob("*.tif*"))
        for folder in new_folders
        if old.read_bytes() != Path(folder, old.name).read_bytes()
    ]
    counts, faults = collections.Counter(), []
    for old, new in pairs:
        for read in (with_libtiff, with_tifffile, with_pillow, with_gdal):
            expected, refusal = attempt(read, old)
            if refusal is None:
                counts[read.__name__] += 1
                found, refusal = attempt(read, new)
                if found != expected:
                    faults.append(f"{new}: {read.__name__}: {refusal or 'differs'}")
    old_paths, new_paths = zip(*pairs, strict=True)
    for path, old, new in zip(
        new_paths, with_exiftool(old_paths), with_exiftool(new_paths), strict=True
    ):
        counts["with_exiftool"] += 1
        if old != new:
            faults.append(f"{path}: {[key for key in old | new if old.get(key) != new.get(key)]}")
    print(json.dumps(counts))
    sys.exit("\n".join(faults) or None)


main(*sys.argv[1:])
