"""The example programs, with the real drivers, a real broker and a real browser."""

import contextlib
import json
import shutil
import socket
import subprocess
import textwrap
import threading
import time

import numpy as np
import pytest

from tests.support.browser import page_on_a_phone
from tests.support.programs import EXAMPLES, heart, needs
from uqrs_host import api
from uqrs_host.programs.bench import Bench


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_for(port):
    deadline = time.monotonic() + 30
    while True:
        try:
            return socket.create_connection(("127.0.0.1", port))
        except ConnectionError:
            assert time.monotonic() < deadline
            time.sleep(0.05)


def prepared(folder, name, **secrets):
    """A copy of the example that ends by telling how many samples it lost."""
    shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True)
    usual = json.loads((folder / "secrets.example.json").read_text())
    (folder / "secrets.json").write_text(json.dumps(usual | {"mqtt_host": "127.0.0.1"} | secrets))
    code = (folder / name).read_text()
    (folder / name).write_text(f"try:\n{textwrap.indent(code, '    ')}finally:\n    print('lost', heart.lost)\n")
    return folder / name


def test_the_console_example_is_short_and_runs_on_a_pico(stock_image):
    assert len((EXAMPLES / "print_rate.py").read_text().splitlines()) <= 8
    assert api.run(EXAMPLES / "print_rate.py", heart(6)[0], runtime="pico").lines[-1].text.startswith("good 7")


def test_the_command_copies_them_and_overwrites_nothing(uqrs_command, tmp_path):
    (tmp_path / "wifi.py").write_text("mine")
    status, out, err = uqrs_command("examples", tmp_path)
    assert status == 0 and "phone.html" in out and "wifi.py is there already" in err
    assert (tmp_path / "wifi.py").read_text() == "mine"


@pytest.mark.parametrize("runtime", ["unix", pytest.param("pico", marks=pytest.mark.slow)])
def test_the_display_draws_and_the_button_mutes_the_buzzer(request, runtime):
    if runtime == "pico":
        request.getfixturevalue("stock_image")
    recording, true_s = heart(16)
    off, on = true_s[[9, 14]] + 0.3
    options = {"mip": needs("ssd1306"), "presses": [(13, at, at + 0.2) for at in (off, on)], "runtime": runtime}
    outcome = api.run(EXAMPLES / "display.py", recording, **options)
    beeps, unmuted = np.array(outcome.times(2)), true_s[(true_s > 3) & ((true_s < off) | (true_s > on))]
    assert np.abs(beeps[beeps > 3] - unmuted - 0.02).max() < 0.02
    frames = [(sent.time_s, np.frombuffer(sent.data[1:], np.uint8)) for sent in outcome.i2c if len(sent.data) > 1000]
    for at_s, frame in frames[8:]:
        pages = frame.reshape(8, 128)
        assert pages[0, :48].any() and pages[2:].any(axis=0).all()  # the rate, and a trace from edge to edge
        assert min(abs(at_s - off), abs(at_s - on)) < 0.2 or pages[0, 96:].any() == (off < at_s < on)


@contextlib.contextmanager
def running(*command):
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()


def test_mqtt_publishes_to_a_real_broker(tmp_path):
    broker = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")
    if not (broker and shutil.which("mosquitto_sub")):
        pytest.skip("mosquitto and mosquitto-clients are missing; install them with the system's package manager")
    port = free_port()
    (tmp_path / "broker.conf").write_text(f"listener {port} 127.0.0.1\nallow_anonymous true\n")
    program = prepared(tmp_path, "publish_mqtt.py", mqtt_port=port)
    with running(broker, "-c", tmp_path / "broker.conf"):
        wait_for(port).close()
        with running("mosquitto_sub", "-h", "127.0.0.1", "-p", str(port), "-t", "uqrs/heart") as subscriber:
            outcome = api.run(program, heart(7)[0], mip=needs("umqtt.simple"), real_time=True)
            subscriber.terminate()
            messages = [json.loads(line) for line in subscriber.stdout]
    assert outcome.console == "lost 0\n" and len(messages) >= 5
    assert messages[-1]["status"] == "good" and 65 < messages[-1]["bpm"] < 80 and 750 < messages[-1]["rr_ms"][0] < 950


def test_a_broker_that_never_answers_costs_no_sample(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        program = prepared(tmp_path, "publish_mqtt.py", mqtt_port=silent.getsockname()[1])
        outcome = api.run(program, heart(5)[0], mip=needs("umqtt.simple"), real_time=True)
    assert outcome.console.count("no broker") >= 2 and outcome.console.endswith("lost 0\n")


GREEN_COLUMNS = """() => {
    const canvas = document.querySelector("canvas");
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const [columns, rows] = [new Set(), new Set()];
    for (let at = 0; at < data.length / 4; at++) {
        if (data[4 * at + 3]) columns.add(at % canvas.width), rows.add(Math.floor(at / canvas.width));
    }
    return [columns.size / canvas.width, rows.size / canvas.height, document.documentElement.scrollWidth <= innerWidth];
}"""


def test_the_phones_page_draws_the_trace_and_the_rate_whatever_other_clients_do(tmp_path):
    port, events = free_port(), []
    program = Bench(real_time=True).run(prepared(tmp_path, "phone.py", page_port=port), heart(12)[0])
    board = threading.Thread(target=lambda: events.extend(program))
    with page_on_a_phone() as (page, faults):
        board.start()
        with wait_for(port) as stalled, wait_for(port), wait_for(port) as leaving:  # the second never asks
            for client in (stalled, leaving):
                client.sendall(b"GET /ecg HTTP/1.1\r\n\r\n")
            leaving.recv(100)
            leaving.close()
            page.goto(f"http://127.0.0.1:{port}/")
            page.wait_for_function(f"({GREEN_COLUMNS})()[0] > 0.99")
            page.get_by_text("Good signal").wait_for()
            assert 65 < int(page.inner_text("#bpm")) < 80 and not faults
            _, height, fits = page.evaluate(GREEN_COLUMNS)
            assert height > 0.7 and fits
            page.screenshot(path=tmp_path / "phone.png")
            board.join()
        page.get_by_text("The board does not answer").wait_for()
        assert page.inner_text("#bpm") == "–"
    assert api.Outcome(events).console == f"open http://127.0.0.1:{port}\nlost 0\n"
