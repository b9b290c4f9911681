"""A task that sleeps 10 ms at a time, beside the monitor. Prints its figures as JSON at Ctrl-C."""

import asyncio
import gc
import json
import time

import uqrs

NAP_MS = 10
figures = {"late_ms": 0.0, "beats": 0}


async def nap() -> None:
    while True:
        before = time.ticks_us()
        await asyncio.sleep_ms(NAP_MS)
        figures["late_ms"] = max(figures["late_ms"], time.ticks_diff(time.ticks_us(), before) / 1000 - NAP_MS)


async def main() -> None:
    asyncio.create_task(nap())
    async for _ in heart:
        figures["beats"] += 1


with uqrs.start() as heart:
    try:
        asyncio.run(main())
    finally:
        gc.collect()
        figures["heap_kb"], figures["lost"] = gc.mem_free() // 1024, heart.lost
        print(json.dumps(figures))
