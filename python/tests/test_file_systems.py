"""The table of failing system calls that the command is tested with too. It needs strace."""

import csv
import os
import pathlib
import subprocess
import sys
import zlib

import pytest

import lzw_archiver as lzw

TABLE = pathlib.Path(__file__).parents[2] / "fixtures" / "file_system_faults.tsv"
ROWS = list(csv.reader(TABLE.read_text().splitlines(), delimiter="\t"))[1:]
ADD = "with lzw.Archive('{}', '{}') as archive: archive.writestr('new', 'new')"
ACTIONS = {
    "create": ADD.format("y.lzw", "w"),
    "replace": ADD.format("x.lzw", "w"),
    "add": ADD.format("x.lzw", "a"),
    "add-while-locked": ADD.format("x.lzw", "a"),
    "extract": "lzw.Archive('x.lzw').extractall()",
}


@pytest.mark.parametrize(("fault", "action", "outcome"), ROWS)
def test_faults_have_the_outcomes_in_the_table(tmp_path, fault, action, outcome):
    (tmp_path / "old").write_text("old")
    with lzw.Archive(tmp_path / "x.lzw", "w", manifest=True) as archive:
        archive.write(tmp_path / "old", "old")
    (tmp_path / "x.lzw").chmod(0o640)
    (tmp_path / "old").write_text("other")
    locks = [f".lzw-{zlib.crc32(b'x.lzw'):08x}.lock"] * (action == "add-while-locked")
    for lock in locks:
        (tmp_path / lock).touch()

    script = "import lzw_archiver as lzw\n" + ACTIONS[action]
    command = ["strace", "-fo", os.devnull, "-e", f"inject={fault}", sys.executable, "-c", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    assert (done.returncode == 0) == (outcome == "written"), done.stderr
    if action == "extract":
        assert (tmp_path / "old").read_text() == "old"
    else:
        expected = "old" if outcome == "refused" else "oldnew" if action == "add" else "new"
        with lzw.Archive(tmp_path / ("y.lzw" if action == "create" else "x.lzw")) as archive:
            assert b"".join(map(archive.read, archive.namelist())).decode() == expected
    assert [path.name for path in tmp_path.glob(".*")] == locks
    assert not (tmp_path / "x.lzw").stat().st_mode & 0o037


def test_an_access_list_is_kept_and_none_is_gained(tmp_path):
    def shell(script):
        return subprocess.check_output(["sh", "-ec", script], cwd=tmp_path)

    before = shell("""touch listed.lzw bare.lzw
        chmod 600 listed.lzw; setfacl -m u:12:rw listed.lzw
        chmod 640 bare.lzw; setfacl -dm u:34:r .
        getfacl *.lzw""")
    for name in ("listed.lzw", "bare.lzw"):
        with lzw.Archive(tmp_path / name, "w") as archive:
            archive.writestr("a", b"")
    assert shell("getfacl *.lzw") == before
