"""Puts the stand-ins in place, and runs `boot.py` and `main.py` as a board does."""

import builtins
import os
import sys

from . import machine, network, select, socket, time, world


def _print(*values: object, real: object = print, **options: object) -> None:
    world.now()
    world.report("awake", 0)  # which dates the line
    real(*values, **options)  # type: ignore[operator]


def run() -> None:
    for module in (machine, network, select, socket, time):
        name = module.__name__.split(".")[-1]
        sys.modules[name] = sys.modules["u" + name] = module
    builtins.print = _print
    os.chdir("board")
    sys.path += [".frozen", "lib"]
    names = {"__name__": "__main__"}
    try:
        for file in ("boot.py", "main.py"):
            if file in os.listdir():
                with open(file) as source:
                    code = compile(source.read(), file, "exec")
                exec(code, names)
    except SystemExit:
        pass
    except BaseException as error:
        sys.print_exception(error)  # type: ignore[attr-defined]
