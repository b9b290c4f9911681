"""Starts a program on a runtime, and yields the entries of that runtime's log until the program has ended."""

import contextlib
import json
import tempfile
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from uqrs_host.board.transport import DisconnectedError
from uqrs_host.errors import UserError
from uqrs_host.programs.events import Log
from uqrs_host.runtimes import Runtime, interpreters, pico
from uqrs_host.runtimes.pico_probe import Probe
from uqrs_host.runtimes.wiring import GPIOS, Wiring

Signal = tuple[NDArray[np.float32], float]  # ADC codes, and their rate

_STAND_INS = Path(interpreters.__file__).with_name("stand_ins")
_ON_UNIX = "import os\nos.chdir(os.getenv('MICROPYPATH'))\nfrom uqrs_stand_ins import boot\nboot.run()"
_MARK = b"\x1e"  # as in `stand_ins.world`
_PATIENCE_S = 60
_UNTIL_USB_IS_UP = b"__import__('time').sleep_ms(300);"  # or the first lines would be lost


def on_unix(runtime: Runtime, files: dict[str, bytes], adc: Signal, wiring: Wiring, real_time: bool) -> Log:
    config = wiring.config() | {"adcHz": adc[1], "realTime": real_time, "interruptS": len(adc[0]) / adc[1]}
    files = {f"board/{name}": content for name, content in files.items()}
    files |= {f"uqrs_stand_ins/{path.name}": path.read_bytes() for path in _STAND_INS.glob("*.py")}
    files |= {"wiring.json": json.dumps(config).encode(), "signal.bin": np.r_[adc[0], adc[0][-1:]].tobytes()}
    rest, at_s = b"", 0.0
    with contextlib.closing(interpreters.start("unix", _ON_UNIX, files, runtime.heap_kb)) as process:
        try:
            while output := process.read(_PATIENCE_S):
                *lines, rest = (rest + output).split(b"\n")
                for line in lines:
                    text, marked, entry = line.partition(_MARK)
                    yield at_s, "serial", (text if marked else line + b"\n").decode("latin1")
                    if marked:
                        at_s, kind, value = json.loads(entry)
                        yield at_s, kind, value
        except DisconnectedError:
            if process.child.returncode:
                raise
            yield at_s, "serial", rest.decode("latin1")
            return
    raise UserError(f"for {_PATIENCE_S} s the program has neither waited nor read a clock or a pin; is it stuck?")


def on_pico(runtime: Runtime, files: dict[str, bytes], adc: Signal, wiring: Wiring, real_time: bool) -> Log:
    """The REPL's banner is left for the reader to find."""
    files = files | {"boot.py": _UNTIL_USB_IS_UP + b"\n" + files.get("boot.py", b"")}
    with tempfile.TemporaryDirectory() as folder:
        probe = Probe(Path(folder, "log"), tuple(GPIOS), interrupt_s=len(adc[0]) / adc[1])
        with (
            open(Path(folder, "log"), "w+", encoding="utf-8") as log,
            contextlib.closing(
                pico.boot(runtime.resolved_image(), files, adc, real_time, probe=probe, wiring=wiring)
            ) as process,
        ):
            rest, heard_at = "", time.monotonic()
            while time.monotonic() - heard_at < _PATIENCE_S:
                process.read(0.05)  # which tells if the emulator has stopped
                *lines, rest = (rest + log.read()).split("\n")
                for line in lines:
                    yield json.loads(line)
                    heard_at = time.monotonic()
    raise UserError(f"the emulated Pico has stood still for {_PATIENCE_S} s")
