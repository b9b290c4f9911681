"""Runs the examples under the Unix port."""

import contextlib
import json
import shutil
import socket
import textwrap
import threading
import time

import numpy as np

from tests.support.helpers import ecg
from tests.support.programs import EXAMPLES, heart
from uqrs_host import api
from uqrs_host.programs.bench import Bench

PATIENCE_S = 60
_STOP_ON_REQUEST = """
import machine, select, socket
stopper, stop_poll = socket.socket(socket.AF_INET, socket.SOCK_DGRAM), select.poll()
stopper.bind(socket.getaddrinfo("127.0.0.1", {port})[0][-1])
stop_poll.register(stopper, select.POLLIN)
def look(timer):
    if stop_poll.poll(0):
        timer.deinit()
        raise KeyboardInterrupt
machine.Timer(period=50, callback=look)
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


def connection_to(port):
    def attempt():
        with contextlib.suppress(ConnectionError):
            return socket.create_connection(("127.0.0.1", port))

    return until(attempt)


def prepared(folder, name, boot="", **secrets):
    """A copy of the example that ends by telling how many samples it lost. `boot` runs before it."""
    shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True)
    usual = json.loads((folder / "secrets.example.json").read_text())
    local = {"mqtt_host": "127.0.0.1", "mqtt_port": free_port(), "page_port": free_port()}
    (folder / "secrets.json").write_text(json.dumps(usual | local | secrets))
    (folder / "boot.py").write_text(textwrap.dedent(boot))
    code = textwrap.indent((folder / name).read_text(), "    ")
    (folder / name).write_text(f"try:\n{code}except KeyboardInterrupt:\n    print('lost', heart.lost)\n")
    return folder / name


@contextlib.contextmanager
def in_real_time(program):
    """Runs a prepared program on a steady heart until the block ends. Its outcome grows meanwhile."""
    port = free_port()
    with open(program.with_name("boot.py"), "a") as boot:
        boot.write(_STOP_ON_REQUEST.format(port=port))
    outcome = api.Outcome([])
    events = Bench(real_time=True).run(program, heart(3 * PATIENCE_S)[0])
    board = threading.Thread(target=lambda: [outcome.events.append(event) for event in events])
    board.start()
    try:
        yield outcome
    finally:
        with socket.socket(type=socket.SOCK_DGRAM) as request:
            request.sendto(b"stop", ("127.0.0.1", port))
        board.join()


def failing_heart():
    """Ten seconds each of a heart, its lone P waves, faint noise, and the heart again."""
    beating, fs = ecg(11)[0][:2500] - 1900, 250
    phase_s = np.arange(10 * fs) / fs % 0.84
    p_waves = 150 * np.exp(-0.5 * ((phase_s - 0.3) / 0.022) ** 2)
    noise = np.random.default_rng(0).normal(0, 40, 10 * fs)
    return api.from_array(np.r_[beating, p_waves, noise, beating], fs)
