"""The live ECG on a phone: the board serves phone.html over Wi-Fi. It needs wifi.py and secrets.json.

Anyone on that Wi-Fi can open the page.
"""

# ruff: noqa: E402 (the other imports take memory, so they come second)
import uqrs

uqrs.reserve(ble=False, ble_link=False)  # on an ESP32, before Wi-Fi takes the memory that machine code needs

import asyncio
import json
import os

import wifi

PATIENCE_S = 3  # for a phone that has stopped listening
HEAD = b"HTTP/1.0 200 OK\r\nContent-Type: %s\r\nCache-Control: no-store\r\n\r\n"
USUAL_HEIGHT = 6000  # counts, until a beat is trusted: at least 1 mV with any of uqrs's front ends

port = wifi.secret("page_port", wifi.NUMBER)
if "phone.html" not in os.listdir():
    raise OSError("phone.html is missing; copy it to the board, beside this program")
heights: "list[int]" = []  # of the last eight trusted beats, in counts


async def measure_beats() -> None:
    """They set the trace's scale, so that P waves and noise stay small when the beats stop."""
    async for beat in heart:  # this also keeps the monitor going while no phone asks
        if beat.bpm and (counts := heart.samples(beat.index - round(0.1 * heart.fs))):
            heights[:] = heights[-7:] + [max(counts) - min(counts)]


async def send(phone: asyncio.StreamWriter, data: bytes) -> None:
    phone.write(data)
    await asyncio.wait_for(phone.drain(), PATIENCE_S)


async def send_page(phone: asyncio.StreamWriter) -> None:
    await send(phone, HEAD % b"text/html; charset=utf-8")
    with open("phone.html", "rb") as page:
        while part := page.read(512):
            await send(phone, part)


async def send_ecg(phone: asyncio.StreamWriter) -> None:
    await send(phone, HEAD % b"text/event-stream")
    sent = heart.count
    while True:
        counts, sent = list(heart.samples(sent)), heart.count
        height = max(heights or [USUAL_HEIGHT])
        news = {"fs": heart.fs, "bpm": heart.bpm, "status": heart.status, "counts": counts, "beat_height": height}
        await send(phone, b"data: %s\n\n" % json.dumps(news).encode())
        await asyncio.sleep(0.1)


async def serve(reader: asyncio.StreamReader, phone: asyncio.StreamWriter) -> None:
    try:
        request = last = await asyncio.wait_for(reader.read(256), PATIENCE_S)
        while last and not last.endswith(b"\r\n\r\n"):  # the rest of it, in pieces that the heap has room for
            more = await asyncio.wait_for(reader.read(256), PATIENCE_S)
            last = more and last[-3:] + more
        await (send_ecg if request.startswith(b"GET /ecg ") else send_page)(phone)
    except (OSError, asyncio.TimeoutError):  # noqa: UP041 (MicroPython has no other)
        pass  # the phone has left
    finally:
        phone.close()
        await phone.wait_closed()


async def main() -> None:
    await asyncio.start_server(serve, "0.0.0.0", port)  # the address may change when the board joins again
    print("open http://%s:%d" % (address, port))
    await asyncio.gather(measure_beats(), wifi.stay_joined())


address = wifi.join()
with uqrs.start(ble=False, ble_link=False) as heart:  # many an ESP32 lacks the memory for both radios
    asyncio.run(main())
