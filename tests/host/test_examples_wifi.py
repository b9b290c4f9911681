"""What the Wi-Fi examples share: their files, the network, and one radio."""

import json

import pytest

from tests.support.examples import prepared
from tests.support.programs import heart
from uqrs.profile import SETTINGS_FILE
from uqrs_host import api

BOTH = pytest.mark.parametrize("name", ["phone.py", "publish_mqtt.py"])

# As a Pico W's, this radio gives up when the network is away. As an ESP32's, it can refuse to try.
ROUTER = """
    import machine, network
    def connect(wlan, ssid, password, join=network.WLAN.connect):
        if {away_from_s} <= len(seconds) < {away_until_s}:
            if len(seconds):
                raise OSError("Wifi Internal Error")
        else:
            join(wlan)
    def tick(timer):
        seconds.append(None)
        if len(seconds) == {away_from_s}:
            network.WLAN().disconnect()
            network.WLAN.ifconfig = lambda wlan: ("127.0.0.2",)
    seconds, network.WLAN.connect = [], connect
    machine.Timer(period=1000, callback=tick)
"""


def error_of(program):
    with pytest.raises(api.ProgramError) as caught:
        api.run(program, heart(30)[0])
    return str(caught.value).splitlines()[-1]


@BOTH
def test_they_join_again_after_the_network_was_lost(tmp_path, name):
    program = prepared(tmp_path, name, ROUTER.format(away_from_s=3, away_until_s=25))
    lines = [line for line in api.run(program, heart(40)[0]).lines if not line.text.startswith(("open", "no broker"))]
    back = "the Wi-Fi is back, and the board's address is 127.0.0.2"
    assert [line.text for line in lines] == ["the Wi-Fi is lost", back, "lost 0"]
    assert 3 <= lines[0].time_s + 0.1 < 5 and lines[1].time_s > 25


@BOTH
def test_they_leave_bluetooth_off_whatever_the_boards_settings(tmp_path, name):
    settings = json.dumps({"ble": True, "ble_link": True, "ble_insecure": True})
    boot = f"with open({SETTINGS_FILE!r}, 'w') as file:\n    file.write({settings!r})\n"
    outcome = api.run(prepared(tmp_path, name, boot), heart(2)[0])
    assert outcome.console.endswith("lost 0\n")  # this board has no Bluetooth, and would say so


def test_a_program_for_the_released_module_joins_a_network_that_comes_late(tmp_path):
    prepared(tmp_path, "phone.py", ROUTER.format(away_from_s=0, away_until_s=5), ssid="home", password=None)
    (tmp_path / "secrets.json").write_text((tmp_path / "secrets.json").read_text(), "utf-8-sig")
    (tmp_path / "own.py").write_text("import wifi\nfrom wifi import secrets\nprint(wifi.join(), secrets['ssid'])")
    assert api.run(tmp_path / "own.py", heart(30)[0]).console == "127.0.0.1 home\n"


def test_a_network_that_never_comes_is_named(tmp_path):
    program = prepared(tmp_path, "phone.py", ROUTER.format(away_from_s=0, away_until_s=99), ssid="home")
    assert "cannot join home; check its name and password" in error_of(program)


@pytest.mark.parametrize("file", ["phone.html", "secrets.json"])
def test_a_missing_file_is_named(tmp_path, file):
    program = prepared(tmp_path, "phone.py")
    (tmp_path / file).unlink()
    assert f"{file} is missing" in error_of(program)


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("phone.py", b"", "secrets.json is not valid JSON"),
        ("phone.py", b"{'ssid': 'home'}", "secrets.json is not valid JSON"),
        ("phone.py", "{}".encode("utf-16"), "secrets.json is not valid JSON"),
        ("phone.py", b'["home"]', "secrets.json holds no {...} object"),
        ("phone.py", {"ssid": "home", "password": ""}, 'secrets.json lacks "page_port"'),
        ("phone.py", {"page_port": 8080}, 'secrets.json lacks "ssid"'),
        ("phone.py", {"page_port": 8080, "ssid": "home", "password": 1234}, '"password" in secrets.json must be text'),
        ("publish_mqtt.py", {"ssid": "home", "password": ""}, 'secrets.json lacks "mqtt_host"'),
        (
            "publish_mqtt.py",
            {"mqtt_host": "127.0.0.1", "mqtt_port": "1"},
            '"mqtt_port" in secrets.json must be a whole',
        ),
    ],
)
def test_what_is_wrong_with_the_secrets_is_named(tmp_path, name, content, reason):
    program = prepared(tmp_path, name)
    (tmp_path / "secrets.json").write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    assert reason in error_of(program)
