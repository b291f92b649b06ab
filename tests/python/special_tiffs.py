"""Writes stacks and maps whose readers rely on more than the basic tags.

Usage: special_tiffs.py FOLDER
"""

import os
import sys

import numpy
import rasterio
import rasterio.shutil
import tifffile
from PIL import Image


def write_stacks():
    numbers = numpy.random.default_rng(1)
    stack = numpy.cumsum(numbers.integers(0, 3, (4, 3, 60, 70)), axis=-1).astype("u2")
    # Alone, this page would be smaller without a predictor.
    stack[1, 1] = numbers.integers(0, 2, (60, 70)) * 999
    imagej = {"imagej": True, "metadata": {"axes": "ZCYX", "Info": "a note"}}
    tifffile.imwrite("imagej-stack.tif", stack, **imagej)
    tifffile.imwrite("imagej-float.tif", stack.astype("f4"), **imagej)
    tifffile.imwrite("imagej-one-directory.tif", stack, truncate=True, **imagej)
    tifffile.imwrite("ome.tif", stack, ome=True, metadata={"axes": "TCYX"})
    tifffile.imwrite("shaped.tif", stack, photometric="minisblack")
    colours = numpy.moveaxis(stack, 1, -1)
    tifffile.imwrite("tiles.tif", colours, photometric="rgb", tile=(16, 32), resolution=(3, 4))
    tifffile.imwrite("strips.tif", colours, photometric="rgb", rowsperstrip=9)
    with tifffile.TiffWriter("three-series.tif") as writer:
        for rows in (4, 5, 6):
            writer.write(stack[0, 0], rowsperstrip=rows, metadata=None)
    first, *rest = (Image.fromarray(page) for page in stack[0])
    first.save("pillow.tif", save_all=True, append_images=rest)
    # MetaMorph's second tag has an entry for each plane, and only the first plane has a directory.
    planes = stack[:, 0]
    tags = [(33628, 4, 2, (0, 1), True), (33629, 5, len(planes), [1, 1] * len(planes), True)]
    tifffile.imwrite("metamorph.tif", planes[0], extratags=tags, metadata=None)
    with open("metamorph.tif", "ab") as file:
        file.write(planes[1:].tobytes())


def write_maps():
    heights = numpy.add.outer(numpy.arange(600), numpy.arange(700)).astype("f4")
    place = {"crs": "EPSG:32633", "transform": rasterio.Affine(30, 0, 5e5, 0, -30, 46e5)}
    size = {"width": 700, "height": 600, "count": 1, "dtype": "float32"}
    with rasterio.open("source", "w", "GTiff", nodata=-1, tiled=True, **size, **place) as data:
        data.write(heights, 1)
        data.update_tags(SURVEY="2024")
        data.build_overviews([2, 4])
    rasterio.shutil.copy("source", "map.tif", driver="GTiff")
    rasterio.shutil.copy("source", "cog.tif", driver="COG", compress="none")
    os.remove("source")
    # Before GDAL 3.1, only the order of its parts made a file cloud-optimised.
    with open("cog.tif", "rb") as new, open("old-cog.tif", "wb") as old:
        old.write(new.read().replace(b"GDAL_STRUCTURAL_METADATA", bytes(24)))


os.chdir(sys.argv[1])
write_stacks()
write_maps()
