"""The package among shutil, fsspec, Dask and numpy."""

import io
import shutil
import subprocess
import sys
import tarfile

import numpy
import pytest

import lzw_archiver as lzw


def test_importing_registers_nothing(tmp_path):
    script = "import sys, shutil, lzw_archiver; print(shutil.get_unpack_formats(), *sys.modules)"
    said = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert ".lzw" not in said and "fsspec" not in said


def test_shutil_unpacks_both_and_tells_of_damage(tmp_path):
    lzw.register(), lzw.register()
    with tarfile.open(fileobj=(plain := io.BytesIO()), mode="w") as tar:
        tar.addfile(tarfile.TarInfo("a")), tar.addfile(tarfile.TarInfo("b"))
    (tmp_path / "x.tar.Z").write_bytes(lzw.compress(plain.getvalue()))
    with lzw.Archive(tmp_path / "x.lzw", "w") as archive:
        archive.writestr("c", b"")
    for name in ("x.tar.Z", "x.lzw"):
        shutil.unpack_archive(tmp_path / name, tmp_path / "out")
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["a", "b", "c"]
    (tmp_path / "x.tar.Z").write_bytes(lzw.compress(plain.getvalue()[:700]))
    with pytest.raises(lzw.LZWError, match="members are missing"):
        shutil.unpack_archive(tmp_path / "x.tar.Z", tmp_path / "out")


def test_dask_reads_on_two_worker_processes(tmp_path):
    import dask.dataframe
    import fsspec
    from distributed import Client

    lzw.register()
    for part in range(4):
        with fsspec.open(tmp_path / f"{part}.csv.Z", "wt", compression="infer") as file:
            file.write("n\n" + "".join(f"{part * 1000 + n}\n" for n in range(1000)))
    assert lzw.decompress((tmp_path / "0.csv.Z").read_bytes()).startswith(b"n\n0\n")
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None, host="127.0.0.1"):
        table = dask.dataframe.read_csv(str(tmp_path / "*.csv.Z"), blocksize=None)
        assert table.n.sum().compute() == sum(range(4000))


def test_numpy_does_not_go_past_the_decoder(tmp_path):
    array = numpy.arange(9999)
    with lzw.open(tmp_path / "a.Z", "wb") as file:
        numpy.save(file, array)
    with lzw.open(tmp_path / "a.Z") as file:
        assert (numpy.load(file) == array).all()


def test_fsspec_has_uploaded_when_the_block_ends():
    import fsspec

    uploads = []

    class Upload(fsspec.spec.AbstractBufferedFile):
        def _upload_chunk(self, final=False):
            uploads.append(self.buffer.getvalue())

    class Remote(fsspec.AbstractFileSystem):
        def _open(self, path, mode="rb", **_):
            return Upload(self, path, mode)

    lzw.register()
    with Remote().open("x.Z", "wb", compression="infer") as file:
        file.write(b"rows")
    assert lzw.decompress(b"".join(uploads)) == b"rows"
