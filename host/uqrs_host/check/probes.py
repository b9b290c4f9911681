"""The functions that run on the board. Each is sent alone, so it imports for itself."""

from typing import Any


def library(files: str, answers_size: int) -> "Any":
    """Where it is, its version, whether it is source, which `files` it lacks, and its known answers' digest."""
    import binascii
    import hashlib
    import os

    import uqrs

    def has(name: str) -> bool:
        try:
            return bool(os.stat(f"{uqrs.__path__}/{name}"))
        except OSError:
            return False

    digest = hashlib.sha256()
    if has("kernels/answers.bin"):
        with open(f"{uqrs.__path__}/kernels/answers.bin", "rb") as file:
            for at in range(0, answers_size, 512):
                digest.update(file.read(min(512, answers_size - at)))
    lacking = [name for name in files.split() if not has(name) and not has(name[:-2] + "mpy")]
    folder = uqrs.__file__.rsplit("/", 1)[0]
    return folder, uqrs.__version__, has("kernels/viper.py"), lacking, binascii.hexlify(digest.digest()).decode()


def known_answers(names: "list[str]") -> "Any":
    """Each loop's error or None, and the slowest load in ms. It ends early if memory runs out.

    None where the loops are no machine code.
    """
    from uqrs.clock import ticks_diff, ticks_ms
    from uqrs.imports import load
    from uqrs.kernels.viper import HAS_EMITTER

    if not HAS_EMITTER:
        return None
    errors: list[str | None] = []
    slowest_ms = 0
    for name in names:
        print(name)
        started = ticks_ms()
        try:
            load(name)
            errors.append(None)
        except MemoryError:
            if not errors:
                raise
            break
        except Exception as error:
            errors.append(str(error) if isinstance(error, RuntimeError) else "%s: %r" % (name, error))  # noqa: UP031
        slowest_ms = max(slowest_ms, ticks_diff(ticks_ms(), started))
    return errors, slowest_ms


def detect(name: str, fs: float, signal: bytes, size: int) -> "Any":
    """The beats, the microseconds spent on them, and the bytes left free."""
    import binascii
    import gc
    from array import array

    import uqrs
    from uqrs.clock import ticks_diff, ticks_us

    print(name)
    detector = uqrs.detector(name, fs)
    counts = array("h", binascii.a2b_base64(signal))
    beats: list[int] = []
    busy_us = 0
    for at in range(0, len(counts), size):
        block = counts[at : at + size]
        started = ticks_us()
        beats += detector.feed(block)
        busy_us += ticks_diff(ticks_us(), started)
    gc.collect()
    free = gc.mem_free() + 2 * len(counts) + len(signal)  # type: ignore[attr-defined]
    return beats + list(detector.flush()), busy_us, free


def listen(seconds: float) -> "Any":
    """Sample as the monitor does, with the detector at work."""
    import binascii
    import time
    from array import array

    from uqrs import frontends, own_files, profile
    from uqrs.clock import ticks_diff, ticks_us
    from uqrs.tracker import Tracker

    print("the front end")
    settings = profile.load()
    source = frontends.make(settings["frontend"], settings)
    tracker = Tracker(settings["detector"], source.fs, parameters=settings.get("parameters"))
    kept = array("h", bytearray(2 * min(8000, int(seconds * source.fs))))
    block = array("h", bytearray(160))
    times_us, totals = array("i"), array("i")
    taken = lost = reads = leads_off = elapsed_us = 0
    try:
        source.start()
        started = ticks_us()
        while elapsed_us < seconds * 1e6:
            elapsed_us = ticks_diff(ticks_us(), started)
            n = source.read(block)
            lost += source.skipped
            reads += 1
            leads_off += source.leads_off
            part = block[: max(0, min(n, len(kept) - taken))]
            if part:
                kept[taken : taken + len(part)] = part
            taken += n
            tracker.feed(block[:n])
            if n < len(block):  # nothing is waiting, so the total is true to the time
                if n:
                    times_us.append(elapsed_us)
                    totals.append(taken + lost)
                time.sleep(0.05)
    finally:
        source.stop()
    del tracker
    return {
        "fs": source.fs,
        "limits": source.limits,
        "failure": source.failure and own_files.traceback_of(source.failure),
        "taken": taken,
        "lost": lost,
        "late": 0 if source.runs_free else source.late,  # DMA counts mended conversions, as at the peaks of hum
        "leads_off": leads_off / reads,
        "times_us": list(times_us),
        "totals": list(totals),
        "signal": binascii.b2a_base64(memoryview(kept)[:taken]).decode(),
    }


def on_low_power(seconds: float, unplugged: bool) -> "Any":
    """Run the monitor with `power=normal`, and then `low`. As if `unplugged`, a Pico leaves USB for the second."""
    import time

    from uqrs import profile, startup
    from uqrs.clock import ticks_diff, ticks_ms
    from uqrs.link import Link

    class NoHost:
        def read(self, wait_ms: int) -> bytes:
            time.sleep(wait_ms / 1000)
            return b""

        def write(self, data: memoryview) -> int:
            return len(data)

    class Sums:
        count = level = steps = last = 0

        def samples(self, index: int, block: "Any", n: int, leads_off: bool) -> None:
            for value in block[: 0 if leads_off else n]:
                self.steps += abs(value - self.last) if self.count else 0
                self.count, self.level, self.last = self.count + 1, self.level + value, value

    def run_for(monitor: "Any", seconds: float) -> "Any":
        """Return when the last samples were read. The work on them takes long at a low clock, and must not count."""
        started = ticks_ms()
        while ticks_diff(ticks_ms(), started) < 1000 * seconds:
            monitor.step()
        read_at = ticks_ms()
        monitor.step(False)
        return read_at

    def tried(power: str, seconds: float) -> "Any":
        settings, sums = {"record": "off", "watchdog_ms": 0, "power": power}, Sums()
        monitor: Any = startup.for_host(profile.load(overrides=settings), Link(NoHost()))
        try:
            if unplugged and power == "low":
                monitor.link.port.unplug(for_good=True)
            began_at = run_for(monitor, 1)
            monitor.add(sums)
            before = monitor.tracker.count
            took_s = ticks_diff(run_for(monitor, seconds), began_at) / 1000
            return {
                "fs": monitor.frontend.fs,
                "hz": (monitor.tracker.count - before) / took_s,
                "lost": monitor.lost,
                "limits": monitor.frontend.limits,
                "level": sums.level / sums.count if sums.count else None,
                "noise": sums.steps / sums.count if sums.count else None,
            }
        finally:
            monitor.close()

    print("low power")
    return tried("normal", seconds / 2), tried("low", seconds)
