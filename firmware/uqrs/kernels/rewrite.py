"""Adapts viper source to a 64-bit port or one without an emitter; `viper` gives the reasons."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class _Module:
    pass


def _sign_extended(line: str) -> str:
    """Turn each `int(name[index])` into a shift up and down by 32 bits."""
    start = len(line)
    while True:
        start = line.rfind("int(", 0, start)  # from the right, so that a load inside an index comes first
        if start < 0:
            return line
        end = line.find("[", start)
        name = line[start + 4 : end]
        if end < 0 or not all(c == "_" or c.isalpha() or c.isdigit() for c in name):
            continue
        depth = 1
        while depth and end + 1 < len(line):
            end += 1
            depth += (line[end] == "[") - (line[end] == "]")
        if line[end : end + 2] == "])":
            line = "%s(%s << 32 >> 32)%s" % (line[:start], line[start : end + 2], line[end + 2 :])


def adapted(line: str, native: bool) -> str:
    """A line of viper source for a 64-bit port with an emitter (`native`), or for a port without one."""
    if native:
        return _sign_extended(line)
    return "\n" if line.startswith("@micropython.viper") else line


def load_rewritten(name: str, native: bool) -> None:
    """Run the adapted source of a module, and enter it in `sys.modules`."""
    path = "%s/%s.py" % (__file__.rsplit("/", 2)[0], name.split(".", 1)[1].replace(".", "/"))
    scope: dict[str, Any] = {"__name__": name}
    with open(path) as source:
        exec("".join([adapted(line, native) for line in source]), scope)
    module: Any = _Module()
    for key, value in scope.items():
        setattr(module, key, value)
    sys.modules[name] = module
