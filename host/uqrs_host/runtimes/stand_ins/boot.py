"""Puts the stand-ins in place, and runs `boot.py` and `main.py` as a board does."""

import builtins
import gc
import os
import sys

from . import disk, machine, network, rp2_sampling, select, socket, time, world


def _print(*values: object, real: object = print, **options: object) -> None:
    world.now()
    world.report("awake", 0)  # which dates the line
    real(*values, **options)  # type: ignore[operator]


def _stand_in() -> None:
    for module in (machine, network, select, socket, time):
        name = module.__name__.split(".")[-1]
        sys.modules[name] = sys.modules["u" + name] = module
    builtins.print = _print
    disk.mount(world.config["disk"])
    sys.path[:] = ["", ".frozen", "/lib", disk.LIBRARY]
    from uqrs.board import chip

    chip.NAME, chip.IS_WIRELESS_RP = world.config["chip"], world.IS_RP and world.config["hasRadio"]
    for name in rp2_sampling.REPLACES:
        sys.modules["uqrs.frontends." + name] = rp2_sampling


def run() -> None:
    _stand_in()
    names = {"__name__": "__main__"}
    try:
        for file in ("boot.py", "main.py"):
            if file in os.listdir():
                with open(file) as source:
                    code = compile(source.read(), file, "exec")
                exec(code, names)
    except SystemExit:
        names.clear()
        gc.collect()  # which closes the open files, as a board's soft reset does
    except BaseException as error:
        sys.print_exception(error)  # type: ignore[attr-defined]
        world.report("crashed", 0)
