"""The firmware's Bluetooth link in simulated time, against the model of `bluetooth`."""

import json

import numpy as np
import pytest

from tests.support import modelled_board
from tests.support.helpers import output_of
from tests.support.modelled_board import Run
from uqrs.packing import unpack
from uqrs.protocol import Reader
from uqrs_host.live import strap

KEY = 123456
OPEN = {"stack": "BTstack", "ble_passkey": None, "ble_insecure": True}
_BEFORE = """
import os
os.chdir({folder!r})
def central(seconds, steps):
    world.at(seconds, lambda: exec(steps, {{"ble": world.ble, "world": world, "note": result["notes"].append}}))
result["notes"] = []
"""
_AFTER = """
if hasattr(world, "ble"):
    result.update(air=bytes(world.ble.received).decode(), hoarded=world.ble.most_hoarded, on=world.ble.on)
"""
STREAM = f"ble.connect(); ble.pair({KEY}); ble.send(b'packed on\\n')"


@pytest.fixture
def run(tmp_path):
    """Takes the central's steps by their time; returns the serial side, and what went over the air."""

    def run(steps, seconds=8, stack="NimBLE", **settings):
        script = f"import bluetooth\nbluetooth.BLE = bluetooth.{stack}\ncentral(0.5, 'ble.listen()')\n"
        script += "".join(f"central({at}, {step!r})\n" for at, step in steps.items())
        settings = {"ble": True, "ble_link": True, "ble_passkey": KEY, **settings}
        serial = modelled_board.run(script, seconds, _BEFORE.format(folder=str(tmp_path)), _AFTER, **settings)
        reader = Reader()
        return serial, Run(serial.result, reader.feed(serial.result["air"].encode()), reader)

    return run


def samples(run, kind):
    counts = {}
    for line in run.all(kind):
        values = unpack(line["d"]) if kind == "packed" else map(int, line["d"].split(","))
        counts.update(enumerate(values, int(line["n"])))
    return counts


@pytest.mark.parametrize(("settings", "mtu"), [({}, 23), ({}, 185), (OPEN, 23)])
def test_packed_samples_are_the_cable_s_and_fit_one_notification_in_30_ms(run, settings, mtu):
    pair = "" if settings else f"ble.pair({KEY}); "
    first = f"ble.packets_per_s = 33; ble.connect(); ble.exchange_mtu({mtu}); {pair}ble.send(b'packed on\\n')"
    serial, air = run({1: first}, 20, raw=True, **settings)
    by_air, by_cable = samples(air, "packed"), samples(serial, "raw")
    assert len(by_air) > 17 * 250 and by_air.items() <= by_cable.items()
    assert air.reader.missing == air.reader.damaged == 0 and not air.all("raw") and not serial.all("packed")
    assert len(air.all("beat")) > 20 and all(beat in serial.all("beat") for beat in air.all("beat"))


def test_a_terminal_gets_plain_samples_and_its_own_answers(run):
    serial, air = run({1: f"ble.connect(); ble.pair({KEY}); ble.send(b'raw on\\nhello\\npacked maybe\\n')"}, raw=True)
    assert len(samples(air, "raw").items() & samples(serial, "raw").items()) > 6 * 250
    assert len(air.all("hello")) == len(serial.all("hello")) == 1 and not serial.all("error")
    assert air.all("error")[0]["text"] == "packed: say on or off" and not air.all("stats")


@pytest.mark.parametrize(
    "pairing",
    ["pass", "ble.pair()", "ble.pair(111111)", f"ble.pair({KEY}, key_bytes=7)"],
    ids=["none", "just works", "wrong passkey", "short key"],
)
def test_an_unpaired_central_gets_nothing_and_commands_nothing(run, tmp_path, pairing):
    # The second write is as if the stack had let it through.
    steps = "ble.send(b'demo\\n'); ble.written(__import__('bluetooth').TO_BOARD, b'demo\\nraw on\\n')"
    serial, _ = run({1: f"ble.connect(); {pairing}", 2: steps, 5: "note(len(ble.notifications))"})
    assert serial.result["air"] == "" and [hello["frontend"] for hello in serial.all("hello")] == ["ad8232"]
    assert serial.result["notes"][0] >= 3  # the Heart Rate Service is open
    assert not list(tmp_path.iterdir())


def test_the_next_central_inherits_nothing(run):
    steps = {
        1: STREAM + "; ble.packets_per_s = 0",
        4: "ble.disconnect(); ble.packets_per_s = 1000",
        4.5: "ble.connect(); note(ble.send(b'hello\\n'))",
        6: "note(len(ble.received)); ble.resume(); ble.send(b'hello\\n')",
    }
    serial, air = run(steps)
    assert serial.result["notes"] == [False, 0]
    assert air.messages[0].seq == 0 and air.all("hello") and not air.all("packed")


def test_a_link_whose_encryption_ends_is_closed(run):
    steps = {1: STREAM, 3: "ble.event(28, 1, 0, 0, 0, 0)", 4: "note(len(ble.received))"}
    serial, _ = run(steps)
    assert serial.result["notes"] == [len(serial.result["air"])] and serial.result["air"]


def test_three_wrong_passkeys_end_pairing_but_not_a_bond(run):
    steps = {1: f"ble.connect(); ble.pair({KEY}); ble.disconnect()"}
    steps |= {2 + k: f"ble.connect(); ble.pair({k}, b'other'); ble.disconnect()" for k in range(3)}
    steps[5] = f"ble.connect(); note(ble.pair({KEY}, b'other')); note(ble.connected)"
    steps[6] = "ble.connect(); ble.resume(); ble.send(b'hello\\n')"
    serial, air = run(steps)
    assert serial.result["notes"] == [False, False] and air.all("hello")


def test_a_bond_outlasts_strangers_and_a_restart_but_not_a_new_passkey(run, tmp_path):
    strangers = {2 + k / 2: f"ble.connect(); ble.pair(peer=b'stranger{k}'); ble.disconnect()" for k in range(8)}
    again = "ble.connect(); note(ble.resume()); ble.send(b'hello\\n')"
    assert run({1: f"ble.connect(); ble.pair({KEY}); ble.disconnect()", **strangers, 7: again})[1].all("hello")
    stored = json.loads((tmp_path / "uqrs_bonds.json").read_text())
    assert stored["format"] == 1 and len(stored["keys"]) == 3
    assert run({1: again}, 3)[1].all("hello")
    assert run({1: again}, 3, ble_passkey="012345")[0].result["notes"] == [False]


@pytest.mark.parametrize("content", ["", "[]", '{"format": 1, "passkey": 123456, "keys": [[1, "xyz", 5]]}'])
def test_a_damaged_file_of_bonds_means_pairing_again(run, tmp_path, content):
    (tmp_path / "uqrs_bonds.json").write_text(content)
    assert run({1: STREAM}, 3)[1].all("packed")


def test_a_bond_that_cannot_be_stored_is_told(run, tmp_path):
    (tmp_path / "uqrs_bonds.json.new").mkdir()
    serial, air = run({1: STREAM}, 3)
    assert [error["code"] for error in serial.all("error")] == ["pairing"] and air.all("packed")


def test_a_stack_without_pairing_refuses_the_link(run):
    serial, _ = run({}, 3, stack="BTstack")
    assert "cannot pair" in serial.all("error")[0]["text"] and "anyone in range" in serial.all("error")[0]["text"]
    assert not serial.all("hello") and not serial.result["on"]


@pytest.mark.parametrize("settings", [{}, OPEN], ids=["NimBLE", "BTstack"])
@pytest.mark.parametrize("packets_per_s", [0, 16])
def test_a_slow_central_costs_no_sample_and_little_memory(run, settings, packets_per_s):
    first = "ble.connect(); ble.send(b'packed on\\n')" if settings else STREAM
    steps = {1: f"{first}; ble.packets_per_s = {packets_per_s}", 31: "ble.packets_per_s = 1000"}
    serial, air = run(steps | {38: "ble.send(b'stats\\n')"}, 40, **settings)
    serial.assert_true_beats()
    assert serial.stats["lost"] == serial.stats["late"] == serial.stats["dropped"] == 0
    assert air.reader.missing == air.stats["dropped"] > 20 and air.reader.damaged == 0
    assert serial.result["hoarded"] <= 50
    if packets_per_s:  # samples give way to beats
        assert np.diff([int(beat["n"]) for beat in air.all("beat")]).max() < 250


def test_ctrl_c_in_the_stack_s_callback_stops_the_firmware(run):
    steps = "ble.gatts_read = lambda handle: __import__('world').interrupt(); " + STREAM
    serial, _ = run({1: steps})
    assert serial.result["ended_s"] < 1.5 and not serial.result["on"]


def test_the_link_is_not_imported_when_it_is_off():
    after = "result['modules'] = [name for name in sys.modules if 'radio.' in name or 'packing' in name]"
    modules = modelled_board.run(seconds=2, after=after, ble=True).result["modules"]
    assert sorted(modules) == ["uqrs.radio.heart_rate", "uqrs.radio.turn"]


def test_a_withheld_rate_goes_out_as_zero_without_intervals():
    code = f"""
import sys
sys.path.insert(0, {modelled_board.__file__.replace("modelled_board.py", "device")!r})
from world import world
import uqrs.clock
uqrs.clock.ticks_ms = lambda: world.now_us // 1000
from uqrs.radio.heart_rate import HeartRateService
from uqrs.tracker import Beat
service = HeartRateService("uqrs")
service.update("learning", None)
world.ble.connect()
for beats, bpm in (([72], 72), ([72], None), ([None], None), ([None, 72], 72), ([72], 72)):
    for at_beat in beats:
        service.beat(Beat(0, 833.5, at_beat, 90))
    world.now_us += 1000000
    service.update("good", bpm)
print(*world.ble.notifications)
"""
    sent = [strap.parse(bytes.fromhex(packet)) for packet in output_of(code).split()]
    assert [(m.bpm, m.intervals) for m in sent] == [(72, (854,)), (0, ()), (0, ()), (0, ()), (72, (854,))]


def test_twenty_hosts_bond_in_turn_and_those_in_use_stay(run, tmp_path):
    visit = "ble.connect(); note({}); ble.disconnect()"
    steps = {}
    for k in range(20):
        steps[1 + k] = visit.format(f"ble.pair({KEY}, b'host{k}')")
        steps[1.3 + k] = visit.format(f"ble.resume(b'host{k}')")
        steps[1.6 + k] = visit.format("ble.resume(b'host0')")
    assert run(steps, 22)[0].result["notes"] == [True] * 60
    known = run({1 + k / 4: visit.format(f"ble.resume(b'host{k}')") for k in range(20)}, 7)[0].result["notes"]
    assert known == [True] + [False] * 12 + [True] * 7


def test_a_new_host_bonds_although_an_earlier_release_filled_the_store(run, tmp_path):
    keys = [[kind, (b"old%d" % k).hex(), "0110"] for k in range(8) for kind in (1, 2)][:15] + [[10, b"irk".hex(), "00"]]
    (tmp_path / "uqrs_bonds.json").write_text(json.dumps({"format": 1, "passkey": KEY, "keys": keys}))
    run({1: STREAM}, 3)
    visit = "ble.connect(); note(ble.resume({})); ble.disconnect()"
    steps = {1: visit.format(""), 2: visit.format(b"old3")}
    assert run(steps, 4)[0].result["notes"] == [True, True]


@pytest.mark.parametrize("link", [True, False])
def test_the_stack_is_never_called_while_it_waits_to_ask_for_a_key(run, link):
    """It begins to wait in the middle of a pass, again and again: as a central connects, and unannounced later on."""
    first = f"ble.connect(); ble.pair({KEY}); ble.send(b'packed on\\n')" if link else "ble.connect()"
    asking = """
import uqrs.tracker
def feed(self, block, feed=uqrs.tracker.Tracker.feed, ble=ble, world=world):
    if world.now_us // 1000000 % 4 == 3:
        ble.waiting.append(lambda: None)
    return feed(self, block)
uqrs.tracker.Tracker.feed = feed
"""
    serial, _ = run({1: first, 1.5: asking, 15: "note(len(ble.notifications))"}, 16, ble_link=link)
    assert serial.result["notes"][0] >= 11 and not serial.all("error")


def test_nothing_is_sent_while_a_passkey_is_typed(run):
    steps = {1: "ble.connect()", 1.2: "ble.event(31, 1, 3, 0)", 9: "note(len(ble.notifications)); ble.secure(True)"}
    before, after = run(steps | {13: "note(len(ble.notifications))"}, 14)[0].result["notes"]
    assert before == 0 and after >= 3


def test_the_radio_starts_before_the_other_parts_take_memory():
    script = "import bluetooth\nbluetooth.NimBLE.config = lambda self, **_: result.setdefault('had', list(sys.modules))"
    settings = {"ble": True, "ble_link": True, "ble_insecure": True, "record": "signal", "record_folder": "/no/such"}
    had = modelled_board.run(script, 2, **settings).result["had"]
    assert not {"uqrs.holter.recorder", "uqrs.board.led", "uqrs.frontends.timer_sampler"} & set(had)
