"""The board, its MicroPython release, and what is installed on it."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import uqrs
from uqrs import profile as profiles
from uqrs import wiring_checks
from uqrs_host.board.identity import Identity
from uqrs_host.board.raw_repl import Remote, json_object
from uqrs_host.check import probes
from uqrs_host.check.findings import Finding, RaisedError, failed, on_board
from uqrs_host.install import compiler, sources

_FLASH = "run `uqrs flash`"
_SHOWN = ("board", "frontend", "fs", "detector", "sampler", "ble", "record", "watchdog_ms")  # never the passkey


@dataclass
class Found:
    """What the later checks go by."""

    can_run: bool = False
    starts_monitor: bool = False
    profile: dict[str, Any] = field(default_factory=dict)  # empty if it is not valid
    left_out: set[str] = field(default_factory=set)  # the mip packages that it neither has nor needs


def _settings(remote: Remote, identity: Identity, found: Found) -> Finding:
    values: dict[str, Any] = {}
    for name in (profiles.BOARD_FILE, profiles.SETTINGS_FILE):
        stored = json_object(remote.read(name))
        if stored is None:
            return failed("settings", f"{name} is not a JSON object", "mend it or remove it with mpremote")
        values |= stored
    try:
        profile = profiles.checked(values)
        wiring_checks.check(profile, identity.chip)
    except ValueError as error:
        text, _, allowed = str(error).partition("; ")
        return failed("settings", text, f"{allowed or 'correct it'}, with `uqrs flash --set KEY=VALUE` or mpremote")
    if profile["board"] in sources.board_names() and (
        fault := identity.profile_fault(profile["board"], profile["led_pin"])
    ):
        text, _, remedy = fault.partition("; ")
        return failed("settings", text, f"{_FLASH} again, and {remedy}")
    found.profile = profile | {"detector": uqrs.check_name(profile["detector"])}
    return Finding("settings", " ".join(f"{key}={found.profile[key]}" for key in _SHOWN))


def _main(remote: Remote, found: Found) -> Finding:
    main = remote.read("main.py")
    found.starts_monitor = sources.is_main(main)
    if found.starts_monitor:
        return Finding("main.py", "starts the monitor")
    return Finding("main.py", "is your own" if main else "is missing, so nothing runs at power-up", "note")


def _library(remote: Remote, identity: Identity, found: Found) -> tuple[Finding, bool]:
    """Also whether the board compiles it from source."""
    packages = {name: [file.removeprefix("uqrs/") for file in files] for name, files in sources.packages().items()}
    files = [file for package in packages.values() for file in package if file != "__init__.py"]
    if not (compiler.architecture_for(identity.mpy) or "").startswith("arm"):
        files.remove("kernels/network_thumb.py")  # which is compiled only for Arm
    answers = sources.ANSWERS.read_bytes()
    try:
        folder, version, source, lacking, digest = on_board(remote, probes.library, " ".join(files), len(answers))
    except RaisedError as error:
        absent = error.kind == "ImportError" and "'uqrs'" in error.reason
        return failed("install", "uqrs is not installed" if absent else f"cannot be imported: {error}", _FLASH), False
    text = f"uqrs {version} in {folder}, {'from source' if source else 'compiled'}"
    remedy = _FLASH if folder.strip("/") == "lib/uqrs" else f"remove {folder}, which hides lib/uqrs, and {_FLASH}"
    needed = sources.packages_for(found.profile) if found.profile else {sources.CORE}
    found.left_out = {name for name in packages.keys() - needed if set(packages[name]) <= set(lacking)}
    if version != uqrs.__version__:
        return failed("install", f"{text}, is not this computer's version, {uqrs.__version__}", remedy), source
    if lacking := [
        file for name in packages if name not in found.left_out for file in packages[name] if file in lacking
    ]:
        more = f" and {len(lacking) - 1} more" * (len(lacking) > 1)
        package = sources.package_of(sources.module_name(f"uqrs/{lacking[0]}"))
        return failed("install", f"{text}, lacks {lacking[0]}{more}, of the package {package}", remedy), source
    if digest != hashlib.sha256(answers).hexdigest():
        return failed("install", f"{text}, is not the firmware of this uqrs", remedy), source
    remote.define_helpers()
    block_size, free = remote.room()
    text += f", without {', '.join(sorted(found.left_out))}" * bool(found.left_out)
    return Finding("install", f"{text}; {block_size * free // 1024} KB of flash free"), source


def findings(remote: Remote, found: Found) -> Iterator[Finding]:
    identity = remote.identity()
    yield Finding("board", identity.machine or identity.platform)
    others = [_settings(remote, identity, found), _main(remote, found)]
    library, from_source = _library(remote, identity, found)
    if fault := identity.release_fault(from_source):
        yield failed("release", *fault.split("; ", 1))
    else:
        yield Finding("release", f"MicroPython {identity.release}")
    yield library
    yield from others
    found.can_run = not fault and not library.failed
