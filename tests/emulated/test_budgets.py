"""What the library may take of a Pico."""

import json

import pytest

import uqrs
from tests.support.helpers import ecg, output_on_pico
from tools.bench import budgets
from tools.support.recording_rig import SECTOR, Disk, Rig
from uqrs.profile import BOARD_FILE
from uqrs_host.install import sources
from uqrs_host.runtimes import pico


def test_a_compiled_install_takes_at_most_256_kb_as_the_pico_counts(stock_image):
    code = "import os, uqrs\nfor name in uqrs.DETECTORS: uqrs.detector(name)\ns = os.statvfs('/')\n"
    code += "print(s[0] * (s[2] - s[3]) // 1024)"
    used_kb = int(output_on_pico(stock_image, code, {BOARD_FILE: (sources.BOARDS / "pico.json").read_bytes()}))
    assert 100 < used_kb <= 256 and abs(used_kb - budgets.flash_kb(pico.installed())) <= 16


def test_a_pico_w_has_room_for_20_hours_of_beats():
    """At the rate of ten minutes of them."""
    disk = Disk(sectors=1024 * sources.TARGETS["pico-w"].disk_kb // SECTOR)
    disk.write("library", bytes(1024 * budgets.flash_kb(pico.installed())))
    with disk.mounted():
        rig = Rig(record="beats")
        room = rig.recorder.folder.free - 1024 * rig.monitor.profile["record_reserve_kb"]
        rig.feed(ecg(600)[0], block=80)
        assert rig.recorder.state == "beats"
        rig.recorder.stop()
    assert 1000 < len(disk.recordings()["000001.uqr"]) < room / (20 * 6)


@pytest.mark.parametrize(("case", "least_kb"), [("default", 130), ("everything", 65)])
def test_the_monitor_leaves_heap_for_a_program(stock_image, case, least_kb):
    with budgets.running(stock_image, budgets.CASES[case]) as (board, _):
        assert budgets.heap_free(board) >= 1024 * least_kb


@pytest.mark.parametrize("seconds", [12, pytest.param(600, marks=pytest.mark.slow)])
def test_a_wearables_program_leaves_30_kb_of_a_pico_ws_heap(stock_image, seconds):
    figures = budgets.worn_on_a_pico_w(stock_image, seconds)
    assert figures["free_bytes"] >= 30 * 1024 and figures["beats"] > seconds
    assert (figures["lost"], figures["error"]) == (0, None)


@pytest.mark.slow
@pytest.mark.parametrize("case", ["everything", "worn, with a radio"])
def test_switching_among_all_detectors_always_works(stock_image, case):
    with budgets.running(stock_image, budgets.CASES[case]) as (board, _):
        assert budgets.switch_around(board, 2 * len(uqrs.DETECTORS)).keys() == set(uqrs.DETECTORS)


def test_a_compiled_install_keeps_its_names_and_constants(stock_image):
    code = """
import json, os, sys, uqrs
from uqrs import status
poor = status.Status(250)
status.POOR_BELOW = 101
for _ in range(3):
    poor.beat(0)
print(json.dumps([poor.update(1, 0, False, 100), [os.listdir(name) for name in os.listdir("/") if name[0] == "."]]))
uqrs.detector("swt").feed("text")
"""
    first, *traceback = output_on_pico(stock_image, code).splitlines()
    assert json.loads(first) == ["low_quality", [[]]]
    assert any('"uqrs.detectors.pipeline", line' in line and line.endswith("in _admit") for line in traceback)


def test_the_archive_hides_no_lack_of_memory_and_tells_its_size(stock_image):
    code = """
import os, sys, uqrs
archive = sys.modules["uqrs.archive"]
print(os.statvfs(uqrs.__path__)[2])
look_up = archive._look_up
for failure in (MemoryError, KeyboardInterrupt):
    def fail(*arguments):
        archive._look_up = look_up
        raise failure
    archive._look_up = fail
    try:
        import uqrs.beats.labels
    except BaseException as error:
        print(type(error).__name__)
import uqrs.beats.labels
"""
    assert output_on_pico(stock_image, code).split() == ["0", "MemoryError", "KeyboardInterrupt"]


def test_files_of_an_older_install_that_are_left_beside_it_do_no_harm(stock_image):
    """As after copying the folder of `uqrs flash --to` over it."""
    old = {f"lib/uqrs/{name}": b"1 / 0" for name in ("__init__.mpy", "tracker.py", "monitor.mpy", "kernels/viper.py")}
    assert output_on_pico(stock_image, "import uqrs.monitor, uqrs.tracker\nprint('new')", old) == "new\n"
