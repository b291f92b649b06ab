"""Writes TIFFs and GIFs with other programs, and the samples that each of their images holds.

Usage: images.py tiff|gif COUNT. The samples of image N of FILE go to FILE.N.raw. They come from the
arrays that the files were made of, or from Pillow, and never from lzw.
"""

import os
import random
import subprocess
import sys

import numpy
import tifffile
from PIL import Image, ImageSequence


def pixels(rng, shape, dtype):
    """Noise on a ramp, so that some strips fill the dictionary and others have long strings."""
    numbers = numpy.random.default_rng(rng.getrandbits(32))
    ramp = numpy.arange(numpy.prod(shape)).reshape(shape) // rng.choice([1, 50])
    values = ramp + numbers.integers(0, rng.choice([1, 4, 1 << 15]), shape)
    return (values % 3 == 0) if dtype == "?" else values.astype(dtype)


def write_tiff(rng, name):
    dtype = rng.choice(["?", "u1", "u1", "u2", "i2", "u4", "f4", "f8"])
    samples = 1 if dtype == "?" else rng.choice([1, 3, 4])
    is_planar = samples > 1 and rng.random() < 0.4
    order = rng.choice("<>")
    uses_tiffcp = rng.random() < 0.7
    pages = []
    for _ in range(rng.choice([1, 1, 3])):
        size = (rng.randint(1, 150), rng.randint(2, 150))
        shape = size if samples == 1 else (samples, *size) if is_planar else (*size, samples)
        pages.append(pixels(rng, shape, dtype))
    options = {"photometric": "rgb" if samples > 1 else "minisblack", "metadata": None}
    if samples > 1:
        options["planarconfig"] = "separate" if is_planar else "contig"
    if not uses_tiffcp:
        if dtype != "?":
            options["compression"] = rng.choice([None, "zlib"])
            options["predictor"] = bool(options["compression"]) and dtype[0] != "f"
        options.update(rng.choice([{"tile": (16, 48)}, {"rowsperstrip": rng.randint(1, 40)}]))
    with tifffile.TiffWriter(name, bigtiff=rng.random() < 0.3, byteorder=order) as writer:
        for number, page in enumerate(pages):
            has_sub_ifds = number == 0 and not uses_tiffcp and len(pages) > 1
            writer.write(page, subifds=len(pages) - 1 if has_sub_ifds else None, **options)
    if uses_tiffcp:
        order = rng.choice("<>")
        predictor = {"?": "", "f": rng.choice(["", ":3"])}.get(dtype[0], rng.choice(["", ":2"]))
        # libtiff 4.5 swaps the bytes twice when it writes predictor 3 in the other byte order.
        if predictor == ":3":
            order = "<" if sys.byteorder == "little" else ">"
        compression = rng.choice(["lzw" + predictor] * 3 + ["zip" + predictor, "none"])
        layout = rng.choice(["-t -w 32 -l 16", "-t -w 256 -l 64", "-s -r 7", "-s -r 1000"])
        # tiffcp turns planes into tiles correctly only with samples of one byte.
        if is_planar and dtype != "u1":
            layout = "-s -r 7"
        flags = f"-c {compression} {layout} -f {rng.choice(['msb2lsb', 'lsb2msb'])}".split()
        flags += ["-L" if order == "<" else "-B"] + ["-8"] * (rng.random() < 0.3)
        subprocess.run(["tiffcp", *flags, name, "copy"], check=True)
        os.replace("copy", name)
    for page in pages:
        yield numpy.packbits(page, axis=-1) if dtype == "?" else page.astype(order + dtype)


def write_gif(rng, name):
    colours = rng.choice([2, 5, 16, 256])
    size = (rng.randint(1, 200), rng.randint(1, 200))
    frames = []
    for _ in range(rng.choice([1, 1, 4])):
        frame = Image.fromarray((pixels(rng, size, "u2") % colours).astype("u1"), "P")
        frame.putpalette(rng.randbytes(3 * colours))
        frames.append(frame)
    for number, frame in enumerate(frames):
        frame.save(f"frame{number}", "GIF", interlace=rng.random() < 0.5)
    sources = [f"frame{number}" for number in range(len(frames))]
    if len(frames) == 1 and rng.random() < 0.5:
        os.replace(sources[0], name)
    else:
        flags = rng.choice([[], ["--interlace"], ["--careful"], ["--loop", "--comment", "note"]])
        subprocess.run(["gifsicle", "-w", *flags, *sources, "-o", name], check=True)
    for number in range(len(frames)):
        yield frame_indices(name, number)


def frame_indices(name, number):
    """Pillow composes frames, so it is given a file that holds this frame's blocks alone."""
    data = open(name, "rb").read()
    at = 13 + (3 << (data[10] & 7) + 1 if data[10] & 0x80 else 0)
    head, frames = data[:at], []
    while data[at] != 0x3B:
        start, is_frame = at, data[at] == 0x2C
        flags = data[at + 9] if is_frame else 0
        at += (11 if is_frame else 2) + (3 << (flags & 7) + 1 if flags & 0x80 else 0)
        while data[at]:
            at += data[at] + 1
        at += 1
        frames += [data[start:at]] * is_frame
    with open("alone", "wb") as file:
        file.write(head + frames[number] + b";")
    return numpy.asarray(next(ImageSequence.Iterator(Image.open("alone"))))


def main(kind, count):
    write = {"tiff": write_tiff, "gif": write_gif}[kind]
    os.mkdir("images")
    for seed in range(int(count)):
        name = f"{seed}.{kind}"
        for number, samples in enumerate(write(random.Random(seed), f"images/{name}")):
            with open(f"{name}.{number}.raw", "wb") as file:
                file.write(samples.tobytes())


main(*sys.argv[1:])
