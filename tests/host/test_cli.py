import contextlib
import functools
import http.server
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
import wfdb

from tests.support.helpers import assert_near, ecg, rows, samples_in, unpacked_wheel
from uqrs_host import cli
from uqrs_host.errors import UserError
from uqrs_host.runtimes import images, provision

ROOT = Path(__file__).parents[2]
COMMANDS = ("demo", "detect", "score", "download", "flash", "monitor", "replay", "plot", "hrv")


@pytest.fixture
def record(tmp_path):
    x, beats = ecg(20)
    wfdb.wrsamp(
        "r",
        250,
        ["mV"],
        ["ECG"],
        d_signal=x[:, None].astype(int),
        fmt=["16"],
        adc_gain=[1000],
        baseline=[1900],
        write_dir=tmp_path,
    )
    wfdb.wrann("r", "atr", beats, ["N"] * len(beats), write_dir=tmp_path)
    return tmp_path / "r"


def test_help_loads_no_heavy_library():
    code = "import sys\nfrom uqrs_host import cli\ncli.build_parser().format_help()\nprint(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "scipy", "numba", "wfdb", "matplotlib", "rich", "pandas", "serial"} & set(loaded)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_help_has_examples_that_parse(uqrs_command, command):
    status, out, _ = uqrs_command(command, "--help")
    examples = [line.split()[1:] for line in out.split("example:")[1].strip().splitlines()]
    assert status == 0 and examples and all(cli.build_parser().parse_args(e).command == command for e in examples)


def test_detect_prints_the_contracts_columns(record, uqrs_command):
    status, out, _ = uqrs_command("detect", record, "--waves", "--block", 7)
    assert status == 0 and out.startswith("sample,time_s,rr_ms,bpm,")
    assert_near(samples_in(out), ecg(20)[1])
    first, second = rows(out)[:2]
    rr_ms = (int(second["sample"]) - int(first["sample"])) * 4
    assert (first["rr_ms"], float(second["rr_ms"]), second["bpm"]) == ("", rr_ms, f"{60000 / rr_ms:.1f}")
    assert int(second["qrs_onset"]) < int(second["sample"]) < int(second["s"]) <= int(second["qrs_offset"])


def test_exports(record, uqrs_command, refusal):
    flags = ("--annotations", f"{record}.qrs", "--rr", f"{record}.txt")
    out = uqrs_command("detect", record, *flags)[1]
    notes = wfdb.rdann(str(record), "qrs")
    assert notes.sample.tolist() == samples_in(out) and notes.fs == 250
    assert notes.symbol == [row["label"] for row in rows(out)]
    np.testing.assert_allclose(np.loadtxt(f"{record}.txt"), [float(row["rr_ms"]) for row in rows(out)[1:]])
    assert "never overwrites" in refusal("detect", record, *flags)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--detector", "pan"), "bandpass"),
        (("--runtime", "java"), "ulab"),
        (("--fs", "5"), "60 to 20000"),
        (("--fs", "nan"), "out of range"),
        (("--block", "0"), "at least 1"),
        (("--channel", "V9"), "0 (ECG)"),
        (("--image", "x.uf2"), "--runtime pico"),
        (("--runtime", "pico", "--image", "x.uf2"), "no image x.uf2"),
        (("--runtime", "pico", "--image", __file__), "not a whole UF2"),
        (("--rr", "no/such/rr.txt"), "no folder"),
    ],
)
def test_a_bad_flag_gives_one_line(record, refusal, flags, words):
    assert words in refusal("detect", record, *flags)


def test_missing_things(tmp_path, refusal):
    assert "does not exist" in refusal("detect", tmp_path / "nothing")
    assert "is a folder" in refusal("detect", tmp_path)
    assert "no WFDB record with labels" in refusal("score", tmp_path)


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("echo boom >&2; exit 3", "stopped with status 3: boom"),
        ("kill -9 $$", "stopped with status -9"),
        (None, "cannot start"),
    ],
)
def test_a_dead_runtime(record, refusal, monkeypatch, script, words):
    binary = record.with_name("micropython")
    if script:
        binary.write_text(f"#!/bin/sh\n{script}\n")
        binary.chmod(0o755)
    monkeypatch.setenv("UQRS_MICROPYTHON", str(binary))
    assert words in refusal("detect", record, "--runtime", "unix")


def test_a_failed_install_says_what_is_missing_and_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("UQRS_CACHE", str(tmp_path))
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    with pytest.raises(UserError, match="could not install uqrs-absent==1 .*pip install"):
        provision.python_package("uqrs_absent", "uqrs-absent==1")
    assert not list((tmp_path / "packages").iterdir())


def test_a_closed_pipe_is_no_error(data):
    result = subprocess.run(
        f"{sys.executable} -m uqrs_host detect {data('mitdb/100')} | head -1", shell=True, capture_output=True
    )
    assert result.stdout.startswith(b"sample") and b"Error" not in result.stderr


def test_demo_on_record_100(data, uqrs_command):
    data("mitdb/100")
    status, out, err = uqrs_command("demo", "--seconds", 20)
    assert status == 0 and "record 100" in err and "100.00" in out.splitlines()[-2]


def test_demo_without_recordings_says_so(uqrs_command, monkeypatch):
    monkeypatch.setattr("uqrs_host.cli.commands.demo.find_data", lambda name: None)
    status, out, err = uqrs_command("demo", "--seconds", 20)
    assert status == 0 and "synthetic ECG" in err and out.split("synthetic")[1].split()[:3] == ["24", "0", "0"]


@contextlib.contextmanager
def served(folder):
    class Quiet(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *arguments):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Quiet, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("UQRS_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("UQRS_DATA", str(tmp_path / "nowhere"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return tmp_path / "cache"


def test_download_from_a_local_physionet(record, own_cache, monkeypatch, uqrs_command, refusal):
    site = record.parent / "site"
    files = site / "files/mitdb/1.0.0"
    for folder in (files, site / "content/mitdb/1.0.0"):
        folder.mkdir(parents=True)
    (site / "content/mitdb/index.html").write_text("<p>Published: Feb. 24, 2005. Version: 1.0.0</p>")
    (files / "RECORDS").write_text("r\n")
    (files / "ANNOTATORS").write_text("atr\treference\n")
    with served(site) as url:
        monkeypatch.setenv("UQRS_PHYSIONET_URL", url)
        assert "uqrs download mitdb" in refusal("score", "mitdb")
        assert "could not download mitdb" in refusal("download", "mitdb") and not (own_cache / "data/mitdb").exists()
        for path in record.parent.glob("r.*"):
            shutil.copy(path, files)
        assert uqrs_command("download", "mitdb")[:2] == (0, f"{own_cache / 'data/mitdb'}\n")
    assert rows(uqrs_command("score", "mitdb", "--format", "csv")[1])[0]["f1"] == "100.0"


def test_the_image_download_from_a_local_server(stock_image, own_cache, tmp_path, monkeypatch):
    content = stock_image.read_bytes()
    (tmp_path / "whole.uf2").write_bytes(content)
    (tmp_path / "cut.uf2").write_bytes(content[:51200])
    with served(tmp_path) as url:
        for name, words in (("absent", "name a Pico image with --image"), ("cut", "truncated")):
            monkeypatch.setenv("UQRS_IMAGE_URL", f"{url}/{name}.uf2")
            with pytest.raises(UserError, match=words):
                images.resolve(None)
        monkeypatch.setenv("UQRS_IMAGE_URL", f"{url}/whole.uf2")
        assert images.resolve(None).read_bytes() == content
    assert images.resolve(None) == own_cache / "images" / images.OFFICIAL


def test_the_wheel_works_outside_the_checkout(record, tmp_path):
    site = unpacked_wheel(tmp_path)
    code = f"""
import sys
sys.path.insert(0, {str(site)!r})
from uqrs_host import cli
from uqrs_host.install import sources
assert all(path.is_relative_to(sys.path[0]) for path in (sources.LIBRARY, sources.MAIN, sources.BOARDS))
assert sources.MAIN.is_file() and len(sources.board_names()) == {len(list(ROOT.glob("boards/*.json")))}
sys.exit(cli.main(sys.argv[1:]))
"""
    for runtime in ("unix", "ulab"):
        command = [sys.executable, "-c", code, "detect", record, "--runtime", runtime]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert_near(samples_in(done.stdout), ecg(20)[1])
