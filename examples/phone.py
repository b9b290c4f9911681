"""The live ECG on a phone: the board serves phone.html over Wi-Fi. It needs wifi.py and secrets.json.

Anyone on that Wi-Fi can open the page.
"""

import asyncio
import json

import wifi

import uqrs

PATIENCE_S = 3  # for a phone that has stopped listening
HEAD = b"HTTP/1.0 200 OK\r\nContent-Type: %s\r\nCache-Control: no-store\r\n\r\n"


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
        news = {"fs": heart.fs, "bpm": heart.bpm, "status": heart.status, "counts": list(heart.samples(sent))}
        sent = heart.count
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
    await asyncio.start_server(serve, address, wifi.secrets["page_port"])
    print("open http://%s:%d" % (address, wifi.secrets["page_port"]))
    async for _ in heart:  # this keeps the monitor going while no phone asks
        pass


address = wifi.join()
with uqrs.start() as heart:
    asyncio.run(main())
