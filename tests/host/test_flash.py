"""Installing: the decisions against a stand-in for the raw REPL, and (slow) real mpremote on rp2040py."""

import contextlib
import io
import json
import os
import subprocess
import sys
import time
import types
from pathlib import Path

import pytest
from mpremote.transport import TransportError, TransportExecError

from tests.support.helpers import output_of
from tests.support.images import find_image
from uqrs import profile, wiring_checks
from uqrs_host.board import raw_repl, transport
from uqrs_host.board import settings as settings_of
from uqrs_host.board.identity import Identity
from uqrs_host.errors import UserError
from uqrs_host.install import choice, compiler, installer, sources
from uqrs_host.runtimes import pico, serving

ROOT = Path(__file__).parents[2]


class FolderBoard:
    """Runs what mpremote would send, with the current folder as the board's file system."""

    implementation = types.SimpleNamespace(version=(1, 25, 0), _machine="Raspberry Pi Pico with RP2040", _mpy=0)
    platform = "rp2"
    breaks_after = None

    def __init__(self, port, baudrate):
        self.serial = io.BytesIO()
        self.scope = {}
        self.calls = 0

    def exec(self, code):
        self.calls += 1
        if self.calls == self.breaks_after:
            raise TransportError("timeout waiting for first EOF reception")
        with contextlib.redirect_stdout(io.StringIO()) as output:
            exec(code, self.scope)
        self.scope["sys"] = types.SimpleNamespace(platform=self.platform, implementation=self.implementation)
        return output.getvalue()

    def fs_readfile(self, path):
        return Path(path).read_bytes()

    def enter_raw_repl(self, soft_reset=True):
        pass

    exit_raw_repl = close = enter_raw_repl


@pytest.fixture
def flash(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(installer, "SerialTransport", FolderBoard)
    monkeypatch.setattr(time, "sleep", lambda seconds: None)

    def install(board="pico", keep_main=False, **settings):
        said = []
        installer.install("loop://", installer.Plan(board, settings, keep_main), said.append, lambda *_: None)
        return " ".join(said)

    return install


def on_board():
    return {str(p): p.read_bytes() for p in Path().rglob("*") if p.is_file()}


def test_a_fresh_install_and_a_second_one(flash):
    flash()
    first = on_board()
    assert first["main.py"] == sources.MAIN.read_bytes() and profile.load()["board"] == "pico"
    assert all(first[f"lib/{name}"] == path.read_bytes() for name, path in sources.library_files().items())
    Path("lib/uqrs/stale.py").write_text("")
    assert "kept" not in flash() and on_board() == first


def test_the_users_own_files_survive(flash, monkeypatch):
    for text in ("print('mine')", "print('mine too')"):
        Path("main.py").write_text(text)
        assert "kept your own main.py as main_backup" in flash(fs=500)
    assert (Path("main_backup.py").read_text(), Path("main_backup2.py").read_text()) == (
        "print('mine')",
        "print('mine too')",
    )

    edited = json.dumps(sources.board_profile("pico") | {"adc_pin": 27})
    Path(profile.BOARD_FILE).write_text(edited)
    Path("main.py").write_text("mine again")
    flash(keep_main=True, detector="swt")
    assert [profile.load()[key] for key in ("adc_pin", "fs", "detector")] == [27, 500, "swt"]
    assert Path("main.py").read_text() == "mine again"
    monkeypatch.setitem(sys.modules, "network", types.SimpleNamespace(WLAN=object))
    flash("pico-w")
    assert Path("uqrs_board_backup.json").read_text() == edited and profile.load()["fs"] == 500


def test_an_install_interrupted_anywhere_can_be_run_again(flash, monkeypatch):
    monkeypatch.setattr(sources, "read", lambda *_: {"uqrs/__init__.py": b"a" * 3000, "uqrs/dsp/b.py": b""})
    for step in range(1, 100):
        for path in on_board():
            os.remove(path)
        Path("main.py").write_text("mine")
        monkeypatch.setattr(FolderBoard, "breaks_after", step)
        try:
            flash(fs=500)
            break
        except UserError as error:
            assert "run this again" in str(error) and b"mine" in on_board().values()
        monkeypatch.setattr(FolderBoard, "breaks_after", None)
        flash(fs=500)
        files = on_board()
        assert files["main_backup.py"] == b"mine" and files["lib/uqrs/__init__.py"] == b"a" * 3000 and len(files) == 7
    assert 20 < step < 99


def test_a_board_that_is_slow_to_stop_is_asked_again(flash, monkeypatch):
    refusals = [TransportError("could not enter raw repl")] * 5

    def enter_raw_repl(self, soft_reset=True):
        if refusals:
            raise refusals.pop()

    monkeypatch.setattr(FolderBoard, "enter_raw_repl", enter_raw_repl)
    with pytest.raises(UserError, match="could not enter raw repl"):
        flash()
    flash()
    assert profile.load()["board"] == "pico"


def test_removing_an_old_library_is_never_long_silent(flash, monkeypatch):
    flash()
    outputs, execute = [], FolderBoard.exec
    monkeypatch.setattr(FolderBoard, "exec", lambda self, code: outputs.append(execute(self, code)) or outputs[-1])
    flash()
    assert max(output.count(".") for output in outputs) >= len(sources.library_files())


def test_the_wrong_board_or_an_old_one_is_left_untouched(flash, monkeypatch):
    with pytest.raises(UserError, match="wrong pins; use pico or"):
        flash("esp32")
    monkeypatch.setattr(FolderBoard.implementation, "version", (1, 22, 2))
    with pytest.raises(UserError, match="1.22; uqrs needs 1.24"):
        flash()
    assert not on_board()


@pytest.fixture
def board_is(monkeypatch):
    monkeypatch.setattr(sources, "read", lambda *_: {"uqrs/__init__.py": b""})

    def become(machine, *version, mpy=0):
        implementation = types.SimpleNamespace(version=version or (1, 27, 0, ""), _machine=machine, _mpy=mpy)
        monkeypatch.setattr(FolderBoard, "implementation", implementation)
        monkeypatch.setattr(FolderBoard, "platform", "esp32" if "ESP32" in machine else "rp2")
        has_radio = "ESP32" in machine or " W " in machine or "Thing Plus" in machine
        monkeypatch.setitem(sys.modules, "network", types.SimpleNamespace(WLAN=object) if has_radio else None)

    return become


@pytest.mark.parametrize(
    ("machine", "right", "wrong"),
    [
        ("LOLIN_C3_MINI with ESP32-C3FH4", "esp32-c3", "esp32"),
        ("TinyPICO with ESP32-PICO-D4", "esp32", "esp32-c3"),
        ("TinyPICO with ESP32-PICO-D4", "esp32", "pico"),
        ("TinyS3 with ESP32-S3-FN8", "esp32-s3", "esp32"),
        ("M5Stack AtomS3 with ESP32-S3-PICO-1-N8R2", "esp32-s3", "esp32"),
        ("Generic ESP32 module with ESP32-D2WD", "esp32", "esp32-s3"),
        ("Raspberry Pi Pico W with RP2040", "pico-w", "pico"),
        ("Raspberry Pi Pico 2 W with RP2350", "pico2-w", "pico2"),
        ("SparkFun Thing Plus RP2350 with RP2350", "pico2-w", "pico2"),
        ("Raspberry Pi Pico2 with RP2350-RISCV", "pico2", "esp32-c3"),
    ],
)
def test_each_board_is_told_from_the_others(flash, board_is, machine, right, wrong):
    board_is(machine)
    with pytest.raises(UserError, match=f"use (--board )?{right}( |$)"):
        flash(wrong)
    assert not on_board() and "warning: no profile" not in flash(right)


def test_a_doubtful_profile_is_installed_with_a_warning(flash, board_is):
    board_is("ESP32C5 module with ESP32C5")
    assert "no profile was made" in flash("esp32-c3")
    board_is("Raspberry Pi Pico W with RP2040")
    assert "warning: no profile" not in flash("pico", led_pin=2)


@pytest.mark.parametrize(
    ("board", "settings", "words"),
    [
        ("pico", {"ble": True}, "has no radio"),
        ("pico", {"lo_plus_pin": 15}, "lo_minus_pin is 15; use a pin other than lo_plus_pin"),
        ("pico", {"led_pin": 26}, "led_pin is 26; use a pin other than adc_pin"),
        ("pico", {"adc_pin": 5}, "use GPIO 26 to 29"),
        ("pico", {"adc_pin": None}, "adc_pin is null"),
        ("pico", {"trigger_pin": 30}, "use a GPIO up to 29"),
        ("pico", {"frontend": "ads1292r", "fs": 360}, "offers 125, 250, 500"),
        ("pico-w", {"trigger_pin": 24}, "belongs to this board's radio"),
        ("esp32", {"trigger_pin": 2}, "trigger_pin is 2; use a pin other than led_pin"),
        ("esp32", {"trigger_pin": 35}, "use a GPIO up to 33"),
        ("esp32", {"adc_pin": 25}, "use GPIO 32 to 39"),
        ("esp32-s3", {"battery_pin": 15}, "use GPIO 1 to 10"),
        ("esp32-c3", {"sampler": "dma"}, "needs an RP2040"),
    ],
)
def test_settings_that_cannot_work_are_refused_before_anything_is_written(
    flash, board_is, refusal, board, settings, words
):
    board_is(f"Some board{' W' * board.endswith('-w')} with {sources.TARGETS[board].chip}")
    with pytest.raises(UserError, match=words):
        flash(board, **settings)
    flags = [f"--set={key}={json.dumps(value)}" for key, value in settings.items()]
    assert words in refusal("flash", "--board", board, "--to", "folder", *flags) and not on_board()


@pytest.mark.parametrize("board", sources.board_names())
@pytest.mark.parametrize("frontend", profile.FRONT_ENDS)
def test_each_profile_suits_each_front_end(board, frontend):
    whole = settings_of.validate(sources.board_profile(board), {"frontend": frontend})
    settings_of.validate_wiring(whole, sources.TARGETS[board].chip, whole["ble"])
    assert board != "esp32-c6" or not {10, 11} & wiring_checks.pins_in_use(whole).keys()  # many lack these


XTENSA = 6 | 3 << 8 | 10 << 10


@pytest.mark.parametrize(
    ("chip", "version", "mpy", "words"),
    [
        ("ESP32S3", (1, 26, 0, ""), XTENSA, "1.26.0 hangs"),
        ("ESP32-S2FN4R2", (1, 26, 0, ""), XTENSA, "1.26.0 hangs"),
        ("ESP32S3", (1, 26, 1, ""), XTENSA, None),
        ("ESP32", (1, 26, 0, ""), 0, None),
        ("ESP32", (1, 25, 0, ""), 0, "would hang; run `uqrs flash` without --source"),
        ("ESP32S3", (1, 25, 0, ""), 0, "would hang"),
        ("ESP32", (1, 26, 0, "preview"), 0, "would hang"),
        ("ESP32", (1, 25, 0, ""), XTENSA, None),
        ("ESP32C3", (1, 25, 0, ""), 0, None),
    ],
)
def test_a_release_that_cannot_work_is_named(flash, board_is, chip, version, mpy, words):
    board_is(f"A module with {chip}", *version, mpy=mpy)
    name = {"ESP32S3": "esp32-s3", "ESP32C3": "esp32-c3"}.get(chip, "esp32")
    with pytest.raises(UserError, match=words) if words else contextlib.nullcontext():
        flash(name)
    assert bool(on_board()) != bool(words)


@pytest.mark.parametrize(
    ("version", "sound"), [("v1.24.1", 0), ("v1.25.0", 0), ("v1.9", 0), ("v1.26.1", 1), ("v2.0.0", 1)]
)
def test_a_compiler_that_emits_wrong_code_is_refused(monkeypatch, version, sound):
    monkeypatch.setattr(
        compiler, "_run", lambda *_: f"MicroPython {version} on 2025-04-15; mpy-cross emitting mpy v6.3"
    )
    with contextlib.nullcontext() if sound else pytest.raises(UserError, match='pip install "mpy-cross>=1.26.1"'):
        compiler.compiled("rv32imc", {})
    assert '"mpy-cross>=1.26.1"' in (ROOT / "pyproject.toml").read_text()


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (TransportExecError(b"", "Traceback (most recent call last):\r\nOSError: 28\r\n"), "is full"),
        (TransportExecError(b"", "OSError: [Errno 28] ENOSPC"), "is full"),
        (OSError(28, "No space left on device"), "is full"),
        (TransportError("failed to access /dev/cu.usbmodem14281"), "lost the board"),
        (OSError(5, "could not open port COM28"), "lost the board"),
        (TransportExecError(b"", "OSError: 128"), "failed with OSError: 128"),
        (TransportExecError(b"", "MemoryError: memory allocation failed, allocating 1028 bytes"), "with MemoryError"),
    ],
)
def test_only_a_full_disk_is_called_one(flash, monkeypatch, error, words):
    def fail(*_):
        raise error

    monkeypatch.setattr(raw_repl.Remote, "write", fail)
    with pytest.raises(UserError, match=words):
        flash()
    assert Path("lib/uqrs_new").exists() != (words == "is full")


def test_an_update_needs_no_room_for_two_libraries(flash, monkeypatch):
    flash()
    Path("recordings").mkdir()
    Path("recordings/1.uqr").write_text("precious")
    before = on_board()
    monkeypatch.setattr(raw_repl.Remote, "room", lambda _: (4096, 32))
    assert "the old one goes first" in flash() and on_board() == before
    monkeypatch.setattr(raw_repl.Remote, "room", lambda _: (4096, 2))
    with pytest.raises(UserError, match="needs 24 KB more.*uqrs pull --erase"):
        flash()
    assert on_board() == before


def test_a_board_with_a_watchdog_is_reset_and_found_again(flash, monkeypatch):
    """It answers before it resets, its port is closed although mpremote's `close` fails, and it has a new name."""
    flash(watchdog_ms=2000)
    names, opened, sent = ["/dev/ttyACM0"], [], []

    def reset(self, code):
        sent.append(code)
        names[:] = [None, None, "/dev/ttyACM1"]

    def ports():
        name = names.pop(0) if len(names) > 1 else names[0]
        port = types.SimpleNamespace(device=name, vid=0x2E8A, pid=5, serial_number="e661", location="1-2:1.0")
        return [types.SimpleNamespace(**vars(port) | {"device": "/dev/ttyACM7", "serial_number": "aa"})] + [
            port
        ] * bool(name)

    def gone(self):
        opened.append(self.serial)
        raise OSError(5, "Input/output error")

    monkeypatch.setattr(FolderBoard, "exec_raw_no_follow", reset, raising=False)
    monkeypatch.setattr(FolderBoard, "close", gone)
    monkeypatch.setattr(transport.list_ports, "comports", ports)
    monkeypatch.setattr(raw_repl, "Port", lambda name: io.BytesIO())
    assert installer.install("/dev/ttyACM0", installer.Plan("pico", {}), print, lambda *_: None) == "/dev/ttyACM1"
    assert sent[0].index("sleep_ms(100)") < sent[0].index("machine.reset()")
    assert [line.closed for line in opened] == [True, True]


@pytest.fixture
def flash_command(flash, uqrs_command):
    return lambda *flags: uqrs_command("flash", "--port", "loop://", "--keep-main", *flags)


def test_the_users_own_detector_goes_along_and_stays(flash_command):
    Path("my one.py").write_text("class Detector:\n    def feed(self, block)\n")
    status, _, err = flash_command("--board", "pico", "--detector", "my one.py")
    assert status == 1 and "line 2" in err and list(on_board()) == ["my one.py"]
    Path("my one.py").write_text("class Detector: pass\n")
    assert flash_command("--board", "pico", "--detector", "my one.py")[0] == flash_command("--board", "pico")[0] == 0
    assert (
        on_board()["lib/uqrs_own/my_one.py"] == b"class Detector: pass\n" and profile.load()["detector"] == "own-my_one"
    )


def test_the_users_own_front_end_goes_along_and_stays(flash_command):
    Path("my adc.py").write_text("def read_sample(:")
    status, _, err = flash_command("--board", "pico", "--frontend", "my adc.py")
    assert status == 1 and "the front end my adc.py is not valid Python" in err
    Path("my adc.py").write_text("read_sample = int")
    assert flash_command("--board", "pico", "--frontend", "my adc.py")[0] == flash_command("--board", "pico")[0] == 0
    assert on_board()["lib/uqrs_own/my_adc.py"] == b"read_sample = int" and profile.load()["frontend"] == "own-my_adc"
    assert "use one of ad8232" in flash_command("--board", "pico", "--frontend", "ads1115")[2]


def test_a_board_of_ones_own_starts_from_a_shipped_profile(flash_command):
    flash_command("--board", "pico", "--set", "lo_plus_pin=3")
    for own in ({"based_on": "pico"}, {"board": "pico"}):  # the latter as in an edited copy
        for adc_pin in (27, 28):
            Path("my board.json").write_text(json.dumps(own | {"adc_pin": adc_pin, "lo_plus_pin": 2}))
            status, _, err = flash_command("--board", "my board.json")
            stored = [profile.load()[key] for key in ("board", "adc_pin", "lo_plus_pin", "lo_minus_pin")]
            assert status == 0 and stored == [own.get("board", "my-board"), adc_pin, 3, 15]
            assert "stored setting of lo_plus_pin overrides" in err and "kept" not in err


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (None, "cannot read the profile mine.json"),
        ("{", "mine.json is not a JSON object"),
        ('{"adc_pin": 27}', 'as in "based_on": "pico"'),
        ('{"based_on": ["pico"]}', "choose from esp32"),
        ('{"based_on": "pico", "adc": 27}', "mine.json: unknown setting 'adc'"),
        ('{"based_on": "pico", "adc_pin": 14}', "use a pin other than adc_pin"),
        ('{"based_on": "pico", "adc_pin": 3}', "use GPIO 26 to 29"),
        ('{"based_on": "esp32"}', "has the wrong pins"),
        ('{"based_on": "pico", "frontend": "my.py"}', "give that with --frontend"),
    ],
)
def test_a_wrong_profile_of_ones_own_installs_nothing(flash_command, content, reason):
    if content:
        Path("mine.json").write_text(content)
    status, _, err = flash_command("--board", "mine.json")
    assert status == 1 and reason in err and set(on_board()) <= {"mine.json"}


@pytest.mark.parametrize("frontend", ["ad8232", "ads1292r", "max30003"])
@pytest.mark.parametrize(
    ("name", "on_its_edge"),
    [("xiao-rp2040", {26, 27, 28, 29, 0, 1, 2, 4, 3, 25}), ("xiao-esp32c3", {2, 3, 4, 5, 21, 20, 8, 9, 10})],
)
def test_the_xiao_profiles_use_pins_that_those_boards_have_and_leave_i2c_free(name, on_its_edge, frontend):
    chosen = choice.of(str(sources.EXAMPLES / f"{name}.json"))
    whole = settings_of.validate(chosen.profile, {"frontend": frontend})
    settings_of.validate_wiring(whole, sources.TARGETS[chosen.base].chip, whole["ble"])
    assert wiring_checks.pins_in_use(whole).keys() <= on_its_edge


def test_settings_are_judged_with_those_stored(flash_command, board_is):
    board_is("Generic ESP32 module with ESP32")
    assert "set ble_passkey" in flash_command("--board", "esp32", "--set", "ble_link=true")[2] and not on_board()
    out = flash_command("--board", "esp32", "--passkey")[1]
    assert f"passkey: {profile.load()['ble_passkey']};" in out and profile.load()["ble_link"]
    assert flash_command("--board", "esp32", "--set", "ble_link=true")[0] == 0
    assert "cannot pair" in flash_command("--board", "pico-w", "--passkey", "012345")[2]


def test_bad_flags_are_refused_before_any_port_is_opened(refusal):
    assert "choose from esp32, esp32-c3, esp32-c6, esp32-s3, pico, pico-w, pico2, pico2-w" in refusal(
        "flash", "--board", "uno"
    )
    assert "fs is 9;" in refusal("flash", "--board", "pico", "--set", "fs=9")
    assert "KEY=VALUE" in refusal("flash", "--board", "pico", "--set", "fs")


@pytest.mark.parametrize("name", sources.board_names())
def test_each_profile_is_valid_and_in_the_wiring_table(name):
    values = profile.checked(sources.board_profile(name))
    pins = {key: value for key, value in values.items() if key.endswith("_pin") and value is not None}
    assert values["board"] == name and len(set(pins.values())) == len(pins)
    table = [
        [cell.strip(" `") for cell in line.split("|")]
        for line in (ROOT / "docs/first-heartbeat.md").read_text().splitlines()
    ]
    column = next(row for row in table if "Setting" in row and name in row).index(name)
    assert {key: next(row[column] for row in table if key in row) for key in pins} == {
        k: str(v) for k, v in pins.items()
    }


@pytest.mark.parametrize("content", [b"{", b"[]", b"\xff\xfe{\0}\0", b'{"format": 2}', b" " * 5000 + b"{}"])
def test_unreadable_settings_name_their_cause(tmp_path, content):
    (tmp_path / profile.SETTINGS_FILE).write_bytes(content)
    with pytest.raises(ValueError, match="uqrs_settings.json is not a JSON object|a newer uqrs"):
        profile.load(f"{tmp_path}/")


def test_settings_of_format_1_open_whole(tmp_path):
    stored = {"format": 1, "board": "pico", "frontend": "max30003", "fs": 256, "detector": "swt", "sampler": "timer"}
    stored |= {"led_pin": "LED", "ble": True, "ble_name": "strap", "raw": True, "waves": True, "watchdog_ms": 4000}
    (tmp_path / profile.SETTINGS_FILE).write_text(json.dumps(stored), encoding="utf-8-sig")
    assert profile.load(f"{tmp_path}/").items() >= stored.items()


def mpremote(port, *arguments):
    command = [sys.executable, "-m", "mpremote", "connect", port, *arguments]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize(("board", "architecture"), [("pico", "armv6m"), ("pico2", "armv7emsp")])
def test_real_mpremote_installs_by_both_routes(uqrs_command, tmp_path, board, architecture):
    with serving.as_port(pico.boot(find_image("stock", board), {}, real_time=True, install=None)) as port:
        with raw_repl.connected(port):  # more patient than mpremote with an emulator that is starting
            pass
        mpremote(port, "mip", "install", "./package.json", "mip/papers.json")
        mpremote(port, "cp", "firmware/main.py", ":", "+", "cp", f"boards/{board}.json", ":uqrs_board.json")
        status, out, err = uqrs_command("check", "--port", port, "--detector", "swt", "--no-signal")
        assert status == 0 and "from source, without ble-link, breathing" in out and "runs again: ad8232" in out, (
            out + err
        )

        (own := tmp_path / "mine.py").write_text("from uqrs.detectors.swt import Detector\n")
        status, out, err = uqrs_command(
            "flash", "--board", board, "--port", port, "--frontend", "demo", "--detector", own
        )
        assert status == 0, err
        assert f"compiled for {architecture}" in err and "kept" not in err
        assert "demo at 250 Hz, detector own-mine" in out


@pytest.mark.parametrize("name", ["2024", "null", "uqrs \U0001f493"])
def test_a_name_reaches_micropython_as_it_was_typed(tmp_path, uqrs_command, name):
    assert uqrs_command("flash", "--board", "esp32", "--to", tmp_path, "--set", f"ble_name={name}")[0] == 0
    code = f"from uqrs import profile\nprint(profile.load({f'{tmp_path}/'!r})['ble_name'].encode().hex())"
    assert output_of(code).strip() == name.encode().hex()


def test_an_emoji_that_an_earlier_release_stored_is_mended(tmp_path, uqrs_command):
    (tmp_path / "uqrs_settings.json").write_text(json.dumps({"ble_name": "\U0001f493"}))
    uqrs_command("flash", "--board", "esp32", "--to", tmp_path)
    assert "\U0001f493".encode() in (tmp_path / "uqrs_settings.json").read_bytes()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("esp32-c6", "about 77 mA, which empties a 500 mAh cell in about 6 hours"),
        ("pico-w", "about 11 hours"),
        ("esp32-c3 --set ble=false", ""),
        ("pico --set record=beats", "boot.py mounts a card"),
        (
            "pico --set card_sck_pin=10 --set card_mosi_pin=11 --set card_miso_pin=12 --set card_cs_pin=13",
            "mip",
        ),
    ],
)
def test_it_warns_of_what_will_disappoint(tmp_path, uqrs_command, flags, words):
    (tmp_path / "boot.py").write_text("import machine, os\nos.mount(machine.SDCard(), '/sd')\n")
    err = uqrs_command("flash", "--to", tmp_path, "--board", *flags.split())[2]
    assert words in err and ("warning" in err) == bool(words)


@pytest.mark.parametrize(("version", "refused"), [((1, 25, 0), True), ((1, 26, 0), False)])
def test_a_c6_whose_timers_run_wrong_is_refused(version, refused):
    fault = Identity("esp32", version, False, "ESP32C6 module with ESP32C6", 0).release_fault(from_source=False)
    assert ("wrong rate" in (fault or "")) == refused
