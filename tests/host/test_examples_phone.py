"""The phone example, with a real browser."""

import contextlib
import json
import select
import socket
import threading

import pytest

from tests.support.browser import page_on_a_phone
from tests.support.examples import connection_to, failing_heart, free_port, in_real_time, prepared, until
from tests.support.programs import EXAMPLES
from uqrs_host import api

TRACE = """() => {
    const canvas = document.querySelector("canvas");
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const [columns, rows] = [new Set(), new Set()];
    let green = false;
    for (let at = 0; at < data.length / 4; at++) {
        if (data[4 * at + 3]) columns.add(at % canvas.width), rows.add(Math.floor(at / canvas.width));
        green ||= data[4 * at + 3] > 200 && data[4 * at + 1] > data[4 * at + 2] + 50;
    }
    const fits = document.documentElement.scrollWidth <= innerWidth;
    return { width: columns.size / canvas.width, height: rows.size / canvas.height, green, fits };
}"""

# A client on the board's own clock, so that its stream takes no real time.
LISTENER = """
    import asyncio
    async def listen():
        await asyncio.sleep(0.1)
        stream = (await asyncio.open_connection("127.0.0.1", {port}))[0]
        stream.write(b"GET /ecg HTTP/1.1\\r\\n\\r\\n")
        while True:
            print((await stream.readline()).decode().strip())
    asyncio.create_task(listen())
"""


class Relay:
    """Carries a phone's connections to a board. While `silent`, the phone hears nothing, not even of their end."""

    def __init__(self, board_port):
        self.server = socket.create_server(("127.0.0.1", 0))
        self.port, self.board_port = self.server.getsockname()[1], board_port
        self.silent, self.unanswered = False, 0
        self._other_end, self._abandoned, self._open = {}, [], True
        self._thread = threading.Thread(target=self._carry)
        self._thread.start()

    def _accept(self):
        phone = self.server.accept()[0]
        if self.silent:
            self._abandoned.append(phone)
            self.unanswered += 1
        else:
            board = socket.create_connection(("127.0.0.1", self.board_port))
            self._other_end |= {phone: board, board: phone}

    def _pass_on(self, end):
        with contextlib.suppress(OSError):
            if not self.silent and (data := end.recv(4096)):
                return self._other_end[end].sendall(data)
        other = self._other_end.pop(end)
        del self._other_end[other]
        if self.silent:
            self._abandoned += [end, other]
        else:
            end.close()
            other.close()

    def _carry(self):
        while self._open:
            for end in select.select([self.server, *self._other_end], [], [], 0.05)[0]:
                if end is self.server:
                    self._accept()
                elif end in self._other_end:
                    self._pass_on(end)

    def close(self):
        self._open = False
        self._thread.join()
        for end in (self.server, *self._other_end, *self._abandoned):
            end.close()


@pytest.fixture(scope="module")
def phone():
    with page_on_a_phone() as page_and_faults:
        yield page_and_faults


@pytest.fixture
def page(phone):
    page, faults = phone
    faults.clear()
    yield page
    page.goto("about:blank")
    assert not faults


def test_the_page_draws_whatever_other_clients_do_and_outlasts_a_silent_restart(tmp_path, page):
    port = free_port()
    first, second = (prepared(tmp_path / life, "phone.py", page_port=port) for life in ("first", "second"))
    with contextlib.closing(Relay(port)) as relay:
        # The last connection never asks for anything.
        with in_real_time(first) as board, connection_to(port) as stalled, connection_to(port):
            with connection_to(port) as leaving:
                for client in (stalled, leaving):
                    client.sendall(b"GET /ecg HTTP/1.1\r\n\r\n")
                leaving.recv(100)
            page.goto(f"http://127.0.0.1:{relay.port}/")
            page.wait_for_function(f"({TRACE})().width > 0.99", polling=200)
            page.get_by_text("Good signal").wait_for()
            assert 65 < int(page.inner_text("#bpm")) < 80
            trace = page.evaluate(TRACE)
            assert trace["height"] > 0.7 and trace["green"] and trace["fits"]
            relay.silent = True
        assert board.console == f"open http://127.0.0.1:{port}\nlost 0\n"
        page.get_by_text("The board does not answer").wait_for()
        assert page.inner_text("#bpm") == "–" and page.evaluate(TRACE)["height"] == 0
        until(lambda: relay.unanswered)  # the first new attempt is lost too
        with in_real_time(second), connection_to(port):
            relay.silent = False
            page.get_by_text("Good signal").wait_for()
            assert 65 < int(page.inner_text("#bpm")) < 80
            page.wait_for_function(f"({TRACE})().height > 0", polling=200)


@pytest.fixture(scope="module")
def stream(tmp_path_factory):
    """What an ESP32 sends while the heart fails and comes back, and a lead then falls off."""
    port = free_port()
    program = prepared(tmp_path_factory.mktemp("phone"), "phone.py", LISTENER.format(port=port), page_port=port)
    lines = api.run(program, failing_heart(), board="esp32", presses=[(32, 38, 41)]).lines
    return [(line.time_s, line.text.removeprefix("data: ")) for line in lines if line.text.startswith("data: ")]


def shown(page, stream, from_s, to_s):
    """The trace and the status at `to_s`, on a page that was opened at `from_s`."""
    page.goto("about:blank")
    page.evaluate("() => { EventSource = class { constructor() { window.stream = this; } close() {} }; }")
    page.set_content((EXAMPLES / "phone.html").read_text("utf-8"))
    show = f"""messages => {{
        messages.forEach(data => stream.onmessage({{ data }}));
        return {{ ...({TRACE})(), status: document.getElementById("status").textContent }};
    }}"""
    return page.evaluate(show, [text for at_s, text in stream if from_s <= at_s < to_s])


@pytest.mark.parametrize(("from_s", "to_s"), [(0, 9), (25, 37.5)])
def test_beats_fill_the_height(page, stream, from_s, to_s):
    trace = shown(page, stream, from_s, to_s)
    assert trace["status"] == "Good signal" and trace["green"] and 0.7 < trace["height"] < 0.85


@pytest.mark.parametrize(("from_s", "to_s"), [(5, 14.5), (5, 19.5), (15, 19.5), (15, 29.5), (25, 29.5)])
def test_lone_p_waves_and_noise_stay_small_and_grey(page, stream, from_s, to_s):
    trace = shown(page, stream, from_s, to_s)
    assert trace["status"] != "Good signal" and not trace["green"]
    assert 0.05 < trace["height"] < 0.2 and trace["width"] > 0.99


def test_nothing_is_stretched_before_a_beat_is_trusted(page, stream):
    untrusted_s = next(at_s for at_s, text in stream if json.loads(text)["bpm"]) - 0.5
    trace = shown(page, stream, 0, untrusted_s)
    assert not trace["green"] and 0.1 < trace["height"] < 0.3


def test_there_is_no_trace_while_a_lead_is_off(page, stream):
    trace = shown(page, stream, 30, 40)
    assert trace["status"] == "An electrode is off" and trace["height"] == 0
