"""How the `loop_*` modules, written in viper for a 32-bit board, run on every runtime. `imports.load` loads them.

- 32-bit MicroPython with an emitter imports them as they are.
- 64-bit MicroPython zero-extends `ptr32` loads, so the sign is put back. For
  that to work, every `ptr32` load is written `int(name[index])`, on one line.
- MicroPython without an emitter runs them as bytecode, decorators removed. So does a source install on a preview
  of 1.24 for RISC-V, whose emitter can send a jump of 2 to 4 KB astray.
- CPython interprets them, and compiles them with numba once the work is long (see cpython.py).

`ptr16` loads are unsigned in viper and signed elsewhere; `(int(p[i]) + 32768) & 65535`
gives the same offset-binary value on both. A buffer's items must have its pointer's size, since
only viper reads bytes as words. Viper refuses `-> None`, so it is left out.

Faults in MicroPython's emitters add these rules, which tests/firmware/test_viper_rules.py enforces.
A function's first three variables, arguments included, live in registers. For those three:

- `p[i]` overwrites `i` on 1.26 and 1.27. Write `p[i + 0]`.
- `-v` and `~v` overwrite `v` up to 1.28. Write `0 - v` and `v ^ -1`.

No jump may span more than 2 KB of machine code, the limit up to 1.25. Arguments are `int` or
pointers, and all that a loop reads or writes comes through them or is a constant of its module.
"""

import sys

TYPE_CHECKING = False
ON_MICROPYTHON = sys.implementation.name == "micropython"
_ARCHITECTURE = getattr(sys.implementation, "_mpy", 0) >> 10 & 15
_ARMV6M, _RISC_V = 4, 11
# Whether viper becomes machine code of MicroPython's own making here.
HAS_EMITTER = bool(_ARCHITECTURE)
if _ARCHITECTURE == _RISC_V and __file__[-3:] == ".py":
    HAS_EMITTER = sys.implementation.version != (1, 24, 0, "preview")  # type: ignore[comparison-overlap]
HAS_SOFT_FLOATS = HAS_EMITTER and _ARCHITECTURE in (_ARMV6M, _RISC_V)  # and viper can stand in for them
NEEDS_REWRITING = not (HAS_EMITTER and sys.maxsize < 1 << 31)  # on MicroPython, by `rewrite`
# The module whose `run` is the fastest here.
NETWORK_LOOP = "uqrs.kernels.loop_network_native" if HAS_EMITTER else "uqrs.kernels.loop_network"
if sys.platform == "rp2" and _ARCHITECTURE != _RISC_V:
    NETWORK_LOOP = "uqrs.kernels.network_thumb"

if TYPE_CHECKING or not ON_MICROPYTHON:
    from typing import Any

    from uqrs.kernels.cpython import const, driver, micropython, ptr8, ptr16, ptr32

    __all__ = ["const", "driver", "micropython", "ptr8", "ptr16", "ptr32"]
else:
    const = micropython = ptr8 = ptr16 = ptr32 = None  # the compiler itself knows these names

    def driver(function: "Any") -> "Any":
        """Mark a plain function that calls loops, so that CPython compiles it with them."""
        return function
