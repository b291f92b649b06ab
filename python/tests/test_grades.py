"""The table of files and grades that the command and the C library are tested with too."""

import csv
import io
import pathlib
import warnings

import pytest

import lzw_archiver as lzw

FOLDER = pathlib.Path(__file__).parents[2] / "fixtures" / "grades"
ROWS = list(csv.DictReader((FOLDER / "grades.tsv").read_text().splitlines(), delimiter="\t"))
# What happens without `strict`, and with it.
OUTCOMES = {
    "sound": ("silent", "silent"),
    "note": ("warns", "warns"),
    "odd": ("warns", "raises"),
    "suspect": ("warns", "raises"),
    "lost": ("raises", "raises"),
}


def read_file(data, strict):
    with lzw.open(io.BytesIO(data), strict=strict) as file:
        return file.read()


def read_after_seeking(data, strict):
    with lzw.open(io.BytesIO(data), strict=strict) as file:
        size = file.seek(0, io.SEEK_END)
        file.seek(0)
        assert len(file.read()) == size


def check_archive(data, strict):
    with lzw.Archive(io.BytesIO(data), strict=strict) as archive:
        for name in archive.namelist():
            archive.read(name)
        archive.testzip()


def readers(format):
    def decode(data, strict):
        return lzw.decode(data, format, strict=strict)

    of_files = [lzw.decompress, read_file, read_after_seeking]
    return {"z": [decode, *of_files], "gzip": of_files, "archive": [check_archive]}.get(
        format, [decode]
    )


def outcome(read, data, strict):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", lzw.LZWWarning)
        try:
            read(data, strict=strict)
        except (OSError, EOFError):
            return "raises"
    assert len(caught) <= 1
    return "warns" if caught else "silent"


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_every_reader_gives_the_grade_in_the_table(row):
    data = (FOLDER / row["file"]).read_bytes()
    grade = row["grade"] if row["in a library"] == "same" else row["in a library"]
    for read in readers(row["format"]):
        assert (outcome(read, data, False), outcome(read, data, True)) == OUTCOMES[grade], read
