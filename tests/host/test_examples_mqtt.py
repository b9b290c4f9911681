"""The MQTT example, with a real broker and with faulty ones."""

import contextlib
import getpass
import json
import shutil
import signal
import socket
import subprocess

import numpy as np
import pytest

from tests.support.examples import PATIENCE_S, connection_to, free_port, in_real_time, prepared, until
from tests.support.programs import heart
from uqrs_host import api

USER, PASSWORD = "wearer", "pässword" * 20  # so long that its packet's length takes two bytes


class Mosquitto:
    def __init__(self, folder):
        self.program = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")
        if not (self.program and shutil.which("mosquitto_sub")):
            pytest.skip("mosquitto and mosquitto-clients are missing; install them with the system's package manager")
        self.port, self.config, passwords = free_port(), folder / "broker.conf", folder / "passwords"
        subprocess.run(["mosquitto_passwd", "-c", "-b", passwords, USER, PASSWORD], check=True, capture_output=True)
        rules = f"allow_anonymous true\npassword_file {passwords}\nuser {getpass.getuser()}\n"
        self.config.write_text(f"listener {self.port} 127.0.0.1\n{rules}")

    @contextlib.contextmanager
    def running(self):
        with subprocess.Popen([self.program, "-c", self.config], stderr=subprocess.DEVNULL) as process:
            try:
                connection_to(self.port).close()
                yield process
            finally:
                process.kill()

    def next_message(self):
        command = f"mosquitto_sub -h 127.0.0.1 -p {self.port} -t uqrs/heart -C 1 -W {PATIENCE_S}"
        return json.loads(subprocess.check_output(command.split()))


def test_it_publishes_to_a_real_broker_that_comes_late_hangs_and_restarts(tmp_path):
    broker = Mosquitto(tmp_path)
    program = prepared(tmp_path, "publish_mqtt.py", mqtt_port=broker.port, mqtt_user=USER, mqtt_password=PASSWORD)
    with in_real_time(program) as board:
        until(lambda: "ECONNREFUSED" in board.console)
        with broker.running() as process:
            broker.next_message()
            process.send_signal(signal.SIGSTOP)
            until(lambda: "it is silent" in board.console)
            process.send_signal(signal.SIGCONT)
            message = until(lambda: (news := broker.next_message())["status"] == "good" and news["rr_ms"] and news)
            before_restart = len(board.lines)
        with broker.running():
            assert broker.next_message()["status"] == "good"
            until(lambda: len(board.lines) > before_restart)
    assert set(message) == {"status", "bpm", "rr_ms"}
    assert 65 < message["bpm"] < 80 and all(750 < ms < 950 for ms in message["rr_ms"])
    *complaints, last = board.console.splitlines()
    assert last == "lost 0" and all(line.startswith(f"no broker at 127.0.0.1:{broker.port}: ") for line in complaints)


def test_it_needs_no_login_and_has_nothing_to_say_while_all_is_well(tmp_path):
    broker = Mosquitto(tmp_path)
    with broker.running(), in_real_time(prepared(tmp_path, "publish_mqtt.py", mqtt_port=broker.port)) as board:
        assert set(broker.next_message()) == {"status", "bpm", "rr_ms"}
    assert board.console == "lost 0\n"


def test_a_wrong_password_is_named(tmp_path):
    broker = Mosquitto(tmp_path)
    program = prepared(tmp_path, "publish_mqtt.py", mqtt_port=broker.port, mqtt_user=USER, mqtt_password="wrong")
    with broker.running(), in_real_time(program) as board:
        assert until(lambda: board.lines)[0].text.endswith("it refuses mqtt_user and mqtt_password")


@pytest.mark.parametrize(("answer", "reason"), [(b"", "it hung up"), (b"HTTP/1.0 400", "it answers b'HTTP'")])
def test_a_server_that_is_no_broker_is_named(tmp_path, answer, reason):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(PATIENCE_S)
        with in_real_time(prepared(tmp_path, "publish_mqtt.py", mqtt_port=server.getsockname()[1])) as board:
            with server.accept()[0] as client:
                client.recv(100)
                client.sendall(answer)
            assert until(lambda: board.lines)[0].text.endswith(reason)


def test_a_broker_that_never_answers_costs_no_sample(tmp_path):
    """The board's clock, and with it the sampling timer, stands still in a call that blocks."""
    with socket.create_server(("127.0.0.1", 0)) as silent:
        program = prepared(tmp_path, "publish_mqtt.py", mqtt_port=silent.getsockname()[1])
        *complaints, last = api.run(program, heart(20)[0]).lines
    assert last.text == "lost 0" and len(complaints) >= 4 and all("it is silent" in line.text for line in complaints)
    assert np.diff([line.time_s for line in complaints]) == pytest.approx(3 + 1, abs=0.1)


def test_the_brokers_name_is_looked_up_only_before_sampling_starts(tmp_path):
    boot = """
        import socket
        def getaddrinfo(host, port, *more, real=socket.getaddrinfo, calls=[]):
            calls.append(print("looking up", host))
            if len(calls) == 1:
                raise OSError(-2)
            return real("127.0.0.1", port, *more)
        socket.getaddrinfo = getaddrinfo
    """
    lines = api.run(prepared(tmp_path, "publish_mqtt.py", boot, mqtt_host="localhost"), heart(5)[0]).lines
    asked, failed = "looking up localhost", "no broker: cannot look up localhost; check mqtt_host"
    assert [line.text for line in lines[:3]] == [asked, failed, asked] and lines[2].time_s < 0
    assert len(lines) > 6 and all(line.text.startswith(("no broker at localhost:", "lost 0")) for line in lines[3:])
