"""Folders, outputs and hostile files: nothing is lost, and what is refused is named."""

import errno
import json
import os
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest

from tests.support.damage import RR, workbook, written
from tests.support.helpers import ecg, rows
from uqrs_host.errors import UserError
from uqrs_host.files.writers import exports, output

pytestmark = pytest.mark.usefixtures("empty_folder")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (bytes(16) + b"SCPECG" + bytes(200), "SCP-ECG"),
        (bytes(128) + b"DICM" + bytes(200), "DICOM"),
        (bytes(8) + b".FIT" + bytes(200), "FIT"),
        (b"Brain Vision Data Exchange Header File Version 1.0\n", "BrainVision"),
        (b'{"ecg": [' + b"1" * 100000 + b"]}", "over 1000 digits"),
        (json.dumps({f"k{k}": 1 for k in range(20001)}).encode(), "over 20000 different keys"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_read_is_named(refusal, content, words):
    Path("a.bin").write_bytes(content)
    assert words in refusal("detect", "a.bin")


def test_a_late_key_and_a_colon(uqrs_command):
    x, beats = ecg(10)
    Path("a.json").write_text(json.dumps({f"k{k}": k for k in range(600)} | {"ecg": x.tolist(), "fs": 250}))
    for name in ("a.json", written("a.txt", "", [f"{k / 250:.3f}:{value}" for k, value in enumerate(x)])):
        assert len(rows(uqrs_command("detect", name)[1])) == len(beats)


def test_a_workbook_with_an_endless_row_is_refused(refusal):
    workbook("small.xlsx")
    with zipfile.ZipFile("small.xlsx") as small, zipfile.ZipFile("a.xlsx", "w", zipfile.ZIP_DEFLATED) as large:
        for name in small.namelist():
            large.writestr(name, small.read(name).replace(b"</row>", b"<c><v>1</v></c>" * 10**6 + b"</row>", 1))
    assert "a row far longer" in refusal("detect", "a.xlsx")


def test_a_folder_run_takes_all_that_it_can_read_and_lists_the_rest(uqrs_command):
    x = ecg(10)[0]
    os.mkdir("study")
    np.savez("study/a.npz", ecg=x, fs=250)
    with h5py.File("study/b.h5", "w") as file:
        file["ecg"], file.attrs["fs"] = x, 250
    with zipfile.ZipFile("study/c.zip", "w") as archive:
        archive.write(written("study/expected.csv", "# fs: 250", x), "c.csv")
    written("study/putty.cap", "# fs: 250", x)
    written("study/README.txt", "Three people at rest", [])
    status, out, err = uqrs_command("detect", "study", "--jobs", 1)
    assert status == 0 and [Path(row["file"]).stem for row in rows(out)] == ["a", "b", "c", "expected", "putty"]
    assert "skipped" in err and "README.txt" in err


def test_of_two_runs_with_one_name_the_loser_harms_nothing():
    with pytest.raises(UserError, match="exists already"), output.new_file(Path("a.csv")) as loser:
        with output.new_file(Path("a.csv")) as winner:
            winner.write("winner")
        loser.write("loser, and longer")
    assert os.listdir() == ["a.csv"] and Path("a.csv").read_text() == "winner"


def test_a_full_disk_leaves_no_part_of_a_file_and_is_named(refusal, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    written("a.txt", "# fs: 250", ecg(10)[0])
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(UserError, match="cannot write rr.txt: No space"):
        exports.write_rr(Path("rr.txt"), RR)
    assert os.listdir() == ["a.txt"]
    monkeypatch.setattr("tempfile.SpooledTemporaryFile.write", full)
    assert "the temporary folder" in refusal("detect", "a.txt")


@pytest.mark.skipif(os.name == "nt", reason="Windows allows no such name")
def test_escape_sequences_stay_text(uqrs_command):
    os.mkdir("study")
    name = written("study/\x1b[2Ja.csv", "time,ecg\x1b]0;x\x07", [f"{k / 250},{v}" for k, v in enumerate(ecg(10)[0])])
    for words in ((name,), ("study", "--format", "csv"), (name, "--channel", "7")):
        said = "".join(uqrs_command("detect", *words)[1:])
        assert "\x1b" not in said and "\\x1b" in said
