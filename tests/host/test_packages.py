"""The mip packages, and the files that `uqrs flash --to` writes."""

import contextlib
import json
from pathlib import Path

import pytest

from tests.support.helpers import ecg, output_of
from tools.bench.budgets import flash_kb
from tools.generate import packages
from uqrs import profile
from uqrs_host.board.client import Board, RefusedError
from uqrs_host.errors import UserError
from uqrs_host.install import sources
from uqrs_host.runtimes import Runtime, pico

# For each package, settings that need it, and a command that does.
USES = {
    "papers": ({"detector": "emd-product"}, "detector swt"),
    "labels": ({"labels": True}, "labels on"),
    "breathing": ({"breathing": True}, "breathing on"),
    "waves": ({"waves": True}, "waves on"),
    "recording": ({"record": "signal"}, "recordings"),
    "ble-link": ({"ble": True, "ble_link": True, "ble_passkey": 123456}, None),
    "trigger": ({"trigger_pin": 2}, None),
    "power": ({"battery_pin": 29, "power": "low"}, None),
    "own-frontend": ({"frontend": "own-mine"}, None),
    "marks": ({"mark_pin": 13}, "mark"),
    "spi": ({"frontend": "max30003", "sck_pin": 18, "mosi_pin": 19, "miso_pin": 16, "cs_pin": 17}, None),
}
ALL = [*USES, "hrv", "published"]  # no setting needs the one, and the other goes with `papers`
DEVICE = Path(__file__).parents[1] / "support" / "device"


def listed(*names):
    """What `mpremote mip install` copies for the core and these packages."""
    files = {}
    for path in (packages.ROOT / "package.json", *(packages.ROOT / "mip" / f"{name}.json" for name in names)):
        files |= {name: (path.parent / url).read_bytes() for name, url in json.loads(path.read_text())["urls"]}
    return files


@pytest.fixture
def only(monkeypatch, tmp_path):
    """Leaves the Unix runtime with the core and the named packages."""
    monkeypatch.chdir(tmp_path)
    return lambda *names: monkeypatch.setattr(sources, "read", lambda: listed(*names))


def test_the_lists_are_up_to_date():
    stored = {path: path.read_text() for path in (packages.ROOT / "package.json", *packages.ROOT.glob("mip/*"))}
    assert stored == packages.contents(), "run python -m tools generate packages"
    assert listed(*ALL) == sources.read()


@pytest.mark.parametrize("board", sources.board_names())
def test_the_core_is_all_that_a_profile_needs_and_fits_with_any_package(board):
    assert sources.packages_for(profile.checked(sources.board_profile(board))) == {sources.CORE}
    for name in ALL:
        files = {f"lib/{file}": content for file, content in listed(name).items()}
        assert flash_kb(files, board) <= sources.TARGETS[board].disk_kb - 32


def test_the_published_methods_need_their_package_beside_the_papers(only):
    settings = {"detector": "db6", "as_published": True}
    assert sources.packages_for(profile.checked(settings)) == {sources.CORE, "papers", "published"}
    code = "import uqrs\ntry:\n uqrs.detector('db6', as_published=True)\nexcept ImportError as error:\n print(error)"
    only("papers")
    assert "mip/published.json" in output_of(code)


@pytest.mark.parametrize("name", USES)
def test_a_package_needs_no_other(only, name):
    assert sources.packages_for(profile.checked(USES[name][0])) == {sources.CORE, name}
    # Whoever measures waves beside a detector of their own needs both.
    modules = [sources.module_name(file) for file in sources.packages()[name] if file != "uqrs/dsp/waves.py"]
    only(name)
    code = f"""
import sys
sys.path.insert(0, {str(DEVICE)!r})
import machine
for module in {modules!r}:
    if ".loop_" not in module and module not in ("uqrs.kernels.vector", "uqrs.frontends.adc_dma_tap"):  # ulab, rp2
        __import__(module)
print("imported")
"""
    assert output_of(code) == "imported\n"


@pytest.mark.parametrize("name", [name for name, (_, command) in USES.items() if command])
def test_the_monitor_works_with_one_package(only, name):
    only(name)
    x, beats = ecg(12)
    settings = {key: value for key, value in USES[name][0].items() if key != "mark_pin"}  # this runtime has no pins
    with Board(Runtime("unix").start({"frontend": "replay", **settings})) as board:
        assert len(list(board.replay([x], 250, waves=name == "waves", labels=name == "labels"))) == len(beats)
        board.command(USES[name][1])


@pytest.mark.parametrize("name", USES)
def test_a_setting_names_the_package_that_it_lacks(only, name):
    only()
    with (
        Board(Runtime("unix").start({"frontend": "replay", **USES[name][0]})) as board,
        pytest.raises(UserError, match=f"`mpremote mip install mip/{name}.json`"),
    ):
        board.ask("hello")


def test_a_command_names_the_package_that_it_lacks_and_the_monitor_goes_on(only):
    only()
    x, beats = ecg(12)
    with Board(Runtime("unix").start({"frontend": "replay"})) as board:

        def pieces():
            yield x[:1500]
            for name, (_, command) in USES.items():
                with pytest.raises(RefusedError, match=f"mip/{name}.json") if command else contextlib.nullcontext():
                    board.command(command or "stats")
            yield x[1500:]

        assert len(list(board.replay(pieces(), 250))) == len(beats)


def test_a_program_is_told_the_package_that_it_lacks(only):
    only()
    code = "import uqrs\nprint(uqrs.detect([0] * 500, 250))\n"
    code += "try:\n uqrs.detector('swt')\nexcept ImportError as error:\n print(error)"
    assert output_of(code).startswith("[]\nthe package papers is not installed; run `mpremote mip install mip/papers")


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_folder_gets_what_a_board_would(uqrs_command, tmp_path):
    status, out, err = uqrs_command("flash", "--board", "pico-w", "--to", tmp_path / "a" / "b", "--set", "record=beats")
    files = files_in(tmp_path / "a" / "b")
    assert status == 0 and "Copy all" in err and json.loads(files.pop(profile.SETTINGS_FILE)) == {"record": "beats"}
    assert files.items() >= pico.installed().items() and json.loads(files[profile.BOARD_FILE])["board"] == "pico-w"
    assert files.keys() - pico.installed().keys() == {"main.py", profile.BOARD_FILE, "uqrs_installed.json"}


def test_a_folder_keeps_the_users_files_and_loses_an_old_library(uqrs_command, tmp_path):
    mine = {"main.py": b"mine", "lib/ssd1306.py": b"driver", profile.SETTINGS_FILE: b'{"fs": 500}'}
    for name, content in (mine | {"lib/uqrs/monitor.mpy": b"old"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
    assert uqrs_command("flash", "--board", "esp32-c3", "--to", tmp_path)[0] == 0
    files = files_in(tmp_path)
    assert "lib/uqrs/monitor.mpy" not in files and files.pop("main_backup.py") == mine.pop("main.py")
    assert files.items() >= mine.items()


@pytest.mark.parametrize(("board", "expected"), [("pico", ALL), ("pico-w", ["recording"])])
def test_source_that_does_not_all_fit_is_cut_to_what_the_settings_need(uqrs_command, tmp_path, board, expected):
    err = uqrs_command("flash", "--board", board, "--to", tmp_path, "--source", "--set", "record=beats")[2]
    assert files_in(tmp_path / "lib") == listed(*expected) and ("left out: ble-link" in err) == (board == "pico-w")


def test_source_that_is_too_much_even_so_goes_into_the_archive(uqrs_command, tmp_path):
    err = uqrs_command("flash", "--board", "pico-w", "--to", tmp_path, "--source", "--detector", "swt")[2]
    assert "one archive" in err and files_in(tmp_path / "lib").keys() == {
        "uqrs/library.bin",
        "uqrs/archive.py",
        "uqrs/__init__.py",
    }


def test_a_folder_that_cannot_be_one_is_refused(refusal, tmp_path):
    (tmp_path / "file").write_text("mine")
    assert "is a file" in refusal("flash", "--board", "pico", "--to", tmp_path / "file")
    assert "not allowed with" in refusal("flash", "--board", "pico", "--to", tmp_path, "--port", "loop://")
