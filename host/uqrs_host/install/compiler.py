"""Compiles the firmware to .mpy files with mpy-cross."""

import re
import subprocess
import tempfile
from pathlib import Path

import mpy_cross

from uqrs_host.errors import UserError
from uqrs_host.install.sources import CORE, module_name, package_of

# By their number in `sys.implementation._mpy`.
_ARCHITECTURES = dict(enumerate("armv6m armv7m armv7em armv7emsp armv7emdp xtensa xtensawin rv32imc".split(), 4))
_KNOWN_TO_COMPILER = rb"(?m)^from uqrs\.kernels\.viper import ((const|micropython|ptr8|ptr16|ptr32)(, )?)+\r?$"
_PRIVATE_CONSTANT = rb"""(?m)^(_[A-Z0-9_]+) = ([\d.]+|0x[\dA-F]+|"[^"\n]*"|\([\d ,.]+\))(?=  #|\r?$)"""
# Older ones emit wrong machine code: 1.25 for Xtensa, and the Linux wheels of 1.24 and 1.25 for RISC-V.
OLDEST_COMPILER = (1, 26, 1)


def _run(*arguments: str) -> str:
    process = mpy_cross.run(
        *arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8", errors="replace"
    )
    output: str = process.communicate()[0]
    if process.returncode:
        raise UserError(f"mpy-cross failed: {' '.join(output.split())}")
    return output


def version() -> tuple[int, ...]:
    found = re.search(r"MicroPython v?(\d+)\.(\d+)(?:\.(\d+))?", _run("--version"))
    return tuple(int(part or 0) for part in found.groups()) if found else ()


def _require_sound_compiler() -> None:
    if (found := version()) < OLDEST_COMPILER:
        named, oldest = (".".join(map(str, parts)) for parts in (found, OLDEST_COMPILER))
        raise UserError(
            f"mpy-cross {named or 'of an unknown version'} can emit wrong machine code; "
            f'run `pip install "mpy-cross>={oldest}"`'
        )


def architecture_for(mpy: int) -> str | None:
    """The -march for a board whose `sys.implementation._mpy` is `mpy`; None if it could not load our output."""
    same_format = _run("--version").split("mpy v")[-1].split()[0] == f"{mpy & 255}.{mpy >> 8 & 3}"
    return _ARCHITECTURES.get(mpy >> 10 & 15) if same_format else None


def _without_idle_names(source: bytes) -> bytes:
    """Leave out the names that a board never looks up, since each takes some of its heap.

    Those are the imports for CPython and type checkers, and private constants, whose values go where they are used.
    """
    source = source.replace(b"TYPE_CHECKING = False", b"").replace(b"TYPE_CHECKING", b"False")
    return re.sub(_PRIVATE_CONSTANT, rb"\1 = const(\2)", re.sub(_KNOWN_TO_COMPILER, b"", source))


def compiled(architecture: str, files: dict[str, bytes]) -> dict[str, bytes]:
    """Return `files` with a .mpy in place of each .py, and without assembler that is for another architecture."""
    _require_sound_compiler()
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "module.py"
        for name, content in files.items():
            if b"@micropython.asm_thumb" in content and not architecture.startswith("arm"):
                continue
            if name.endswith(".py"):
                source.write_bytes(_without_idle_names(content))
                # Tracebacks show the module's name, which the board holds anyway.
                # Only the core keeps its line numbers, which would take 5 KB of flash in the optional packages.
                level = "-O0" if package_of(module_name(name)) == CORE else "-O3"
                _run(f"-march={architecture}", level, "-s", module_name(name), str(source))
                name, content = name.removesuffix(".py") + ".mpy", source.with_suffix(".mpy").read_bytes()
            results[name] = content
    return results
