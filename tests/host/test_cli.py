import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
import wfdb

from tests.support.helpers import assert_near, ecg, rows, samples_in, unpacked_wheel
from tests.support.mirror import served
from uqrs_host import cli
from uqrs_host.errors import UserError
from uqrs_host.runtimes import images, interpreters, provision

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


def test_the_extra_and_the_first_use_install_the_same_unix_port():
    (requirement,) = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]["unix"]
    assert requirement.partition(";")[0] == interpreters.UNIX_WHEEL


def test_a_closed_pipe_is_no_error(data):
    result = subprocess.run(
        f"{sys.executable} -m uqrs_host detect {data('mitdb/100')} | head -1", shell=True, capture_output=True
    )
    assert result.stdout.startswith(b"sample") and b"Error" not in result.stderr


def test_demo_on_record_100(data, uqrs_command):
    data("mitdb/100")
    status, out, err = uqrs_command("demo", "--seconds", 20)
    assert status == 0 and "record 100" in err and "100.00" in out.splitlines()[-2]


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
    provision.npm_package(*interpreters.WASM_PACKAGE)  # here, where its lack is a reason to skip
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
