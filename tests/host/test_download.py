"""`uqrs download`, `uqrs demo` and the test suite's own fetching, against servers on this computer."""

import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import needs
from tests.support.helpers import rows, write_record
from tests.support.mirror import Files, publish, served
from tools.support.databases import records
from uqrs_host import physionet, progress
from uqrs_host.cache import find_data
from uqrs_host.errors import UserError
from uqrs_host.programs import drivers
from uqrs_host.runtimes import images

ROOT = Path(__file__).parents[2]
NAMES = [name.removeprefix("mitdb/") for name in needs.REPLAYED] + ["234"]


@pytest.fixture
def files(tmp_path, own_cache):
    """Give the folder of a stand-in for MIT-BIH, whose records are synthetic."""
    for name in NAMES:
        write_record(tmp_path / "made", name)
    return publish(tmp_path / "site", "mitdb", [tmp_path / "made" / name for name in NAMES])


@pytest.fixture
def asked(files, tmp_path, monkeypatch):
    """Serve them, and give the list of the files that were sent. A file NAME.cut makes NAME break off."""
    requests = []

    class Noting(Files):
        def copyfile(self, source, target):
            requests.append(Path(self.path).name)
            cut = (files / f"{requests[-1]}.cut").exists()
            target.write(source.read(50 if cut else -1))

    with served(tmp_path / "site", Noting) as url:
        monkeypatch.setenv("UQRS_PHYSIONET_URL", url)
        yield requests


@pytest.fixture(params=["closed", "silent"])
def no_network(request, own_cache, monkeypatch):
    """Point the downloads at a port that refuses or never answers, and give the words that must tell so."""
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if request.param == "silent":
            port.listen()
        monkeypatch.setattr(physionet, "BRIEF_S", 0.2)
        monkeypatch.setenv("UQRS_PHYSIONET_URL", f"http://127.0.0.1:{port.getsockname()[1]}")
        yield {"closed": "refused", "silent": "silent for 0.2 s"}[request.param]


def scored(uqrs_command, name):
    return [row["record"] for row in rows(uqrs_command("score", name, "--format", "csv", "--jobs", 1)[1])[:-1]]


def test_single_records_never_pass_for_the_database(asked, own_cache, uqrs_command, refusal):
    assert "`uqrs download mitdb`" in refusal("score", "mitdb")
    status, out, _ = uqrs_command("download", "mitdb/100", "mitdb/203")
    assert status == 0 and [Path(line) for line in out.splitlines()] == [find_data(f"mitdb/{n}") for n in (100, 203)]
    assert scored(uqrs_command, "mitdb/203") == ["203"] and len(asked) == 6
    assert find_data("mitdb") is None and records("mitdb") == []
    for command in ("score", "compare", "hrv"):
        assert "only single records of mitdb" in refusal(command, "mitdb")
    assert "`uqrs download mitdb/101`" in refusal("detect", "mitdb/101")

    assert uqrs_command("download", "mitdb")[:2] == (0, f"{own_cache / 'data/mitdb'}\n")
    assert scored(uqrs_command, "mitdb") == NAMES and find_data("mitdb/100") == own_cache / "data/mitdb/100"
    assert uqrs_command("download", "mitdb", "mitdb/100")[0] == 0
    assert len(asked) == len(set(asked)) == 1 + 3 * len(NAMES)
    assert len([path for path in own_cache.rglob("*") if path.is_file()]) == 3 * len(NAMES)


FAULTS = {
    "no labels": (lambda files: (files / "203.atr").unlink(), "404"),
    "broken off": (lambda files: (files / "203.atr.cut").touch(), "connection failed"),
    "short signal": (lambda files: (files / "203.dat").write_bytes(bytes(100)), "no whole WFDB record"),
    "login page": (lambda files: (files / "203.hea").write_text("<html>Log in</html>"), "no whole WFDB record"),
    "empty header": (lambda files: (files / "203.hea").write_text(""), "no whole WFDB record"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_failed_download_keeps_only_whole_records_and_resumes(asked, files, uqrs_command, refusal, fault):
    spoil, words = FAULTS[fault]
    whole = {path: path.read_bytes() for path in files.iterdir()}
    spoil(files)
    assert words in refusal("download", "mitdb")
    assert find_data("mitdb/100") and not find_data("mitdb/203") and not find_data("mitdb")
    (files / "203.atr.cut").unlink(missing_ok=True)
    for path, content in whole.items():
        path.write_bytes(content)
    assert uqrs_command("download", "mitdb")[0] == 0 and asked.count("100.dat") == 1
    assert len(records("mitdb")) == len(NAMES)


@pytest.mark.parametrize("listed", ["", "<html>Log in</html>", "../100"])
def test_a_bad_list_of_records_is_refused(asked, files, refusal, listed):
    (files / "RECORDS").write_text(listed)
    assert "no list of records" in refusal("download", "mitdb") and not find_data("mitdb")


def test_recorded_noise_needs_no_labels(asked, tmp_path, uqrs_command):
    write_record(tmp_path / "made", "em")
    (publish(tmp_path / "site", "nstdb", [tmp_path / "made/em"]) / "em.atr").unlink()
    status, _, err = uqrs_command("download", "nstdb/em")
    assert status == 0 and "score" not in err and find_data("nstdb/em")


def test_bad_names_are_refused(asked, refusal):
    for name in ("ptbdb", "mitdb/..", "mitdb/100/1", "mitdb/100.dat", ""):
        assert "nor a record such as mitdb/100" in refusal("download", "mitdb/100", name)
    assert "could not download mitdb/999: 404" in refusal("download", "mitdb/999") and asked == []


def test_the_switch_stops_every_download(asked, monkeypatch, refusal):
    for variable in ("UQRS_IMAGE_URL", "UQRS_MIP_INDEX"):
        monkeypatch.setenv(variable, os.environ["UQRS_PHYSIONET_URL"])
    monkeypatch.setenv("UQRS_DOWNLOADS", "off")
    assert "UQRS_DOWNLOADS is off" in refusal("download", "mitdb/100") and asked == []
    for download in (lambda: images.resolve(None), lambda: drivers.package("ssd1306")):
        with pytest.raises(UserError, match="UQRS_DOWNLOADS is off"):
            download()
    monkeypatch.setenv("UQRS_DOWNLOADS", "0")
    assert "must be on or off" in refusal("download", "mitdb/100")


def test_no_folder_near_the_working_one_is_searched(own_cache, tmp_path, monkeypatch):
    for folder in (tmp_path / "work", tmp_path / "shared" / "data"):
        folder.mkdir(parents=True)
    write_record(tmp_path / "shared" / "data" / "mitdb", "100")
    monkeypatch.chdir(tmp_path / "work")
    assert find_data("mitdb/100") is None


def test_the_demo_fetches_its_record_once_and_keeps_its_rows_in_a_pipe(asked, uqrs_command):
    first, second = (uqrs_command("demo", "--seconds", 20) for _ in range(2))
    assert first[:2] == second[:2] and first[0] == 0 and asked == ["100.hea", "100.dat", "100.atr"]
    assert "downloading" in first[2] and "downloading" not in second[2] and "MIT-BIH record 100." in second[2]
    assert len([line for line in first[1].splitlines() if line.count(",") == 5]) == 1 + 24


@pytest.mark.parametrize(("terminal", "flags", "shown"), [(True, (), 5), (False, ("--rows", 2), 2)])
def test_the_demo_shows_a_few_beats_and_scores_all(asked, uqrs_command, monkeypatch, terminal, flags, shown):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
    out = uqrs_command("demo", "--seconds", 20, "--runtime", "cpython", *flags)[1]
    assert out.splitlines()[1 + shown] == f"... and {24 - shown} more" and "100.00" in out


@pytest.mark.parametrize(("name", "label"), [("mitdb/100", "mitdb/100.dat"), ("mitdb", "mitdb")])
def test_a_slow_download_has_a_progress_bar(asked, uqrs_command, monkeypatch, name, label):
    monkeypatch.setattr(progress, "_AFTER_S", -1)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    status, _, err = uqrs_command("download", name)
    assert status == 0 and any(f"{label} " in part and "%" in part for part in err.split("\r"))


def test_the_demo_without_a_network_says_so_and_goes_on(no_network, uqrs_command):
    status, out, err = uqrs_command("demo", "--seconds", 20, "--runtime", "cpython")
    assert status == 0 and no_network in err and "synthetic ECG" in err
    assert out.split("synthetic")[1].split()[:3] == ["24", "0", "0"]


def suite(folder, **environment):
    """Run two tests as `make test` would, of which one needs a record and one the database."""
    code = "def test_record(data):\n    data('mitdb/203')\ndef test_whole(data):\n    data('mitdb')\n"
    (folder / "test_two.py").write_text(code)
    command = [sys.executable, "-m", "pytest", "-q", "-p", needs.__name__, "--fetch-records", "test_two.py"]
    environment = os.environ | {"PYTHONPATH": str(ROOT), "UQRS_TESTS_STRICT": ""} | environment
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_the_suite_fetches_its_records_and_ends_with_what_it_skipped(asked, tmp_path):
    done = suite(tmp_path)
    *_, remedy, total = done.stdout.splitlines()
    assert "1 passed, 1 skipped" in total and "`uqrs download mitdb`" in remedy and "234.dat" not in asked
    assert "1 failed, 1 passed" in suite(tmp_path, UQRS_TESTS_STRICT="1").stdout


@pytest.mark.parametrize("no_network", ["closed"], indirect=True)
def test_the_suite_passes_without_a_network(no_network, tmp_path):
    done = suite(tmp_path)
    assert done.returncode == 0 and "2 skipped" in done.stdout and done.stderr.count(no_network) == 1
