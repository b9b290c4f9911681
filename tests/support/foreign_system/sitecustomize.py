"""With this folder on PYTHONPATH, every Python process has the differences of the system named by SIMULATED_SYSTEM."""

import builtins
import errno
import io
import multiprocessing
import os
import platform
import select
import shutil
import signal
import sys

SYSTEM, MACHINE = os.environ["SIMULATED_SYSTEM"].split()
POSIX_ONLY = {"termios", "tty", "pty", "fcntl", "resource", "pwd", "grp", "curses"}
real_import, real_open, real_rename, real_which = builtins.__import__, builtins.open, os.rename, shutil.which


def importer(name, globals=None, *others, **named):
    if name in POSIX_ONLY and (globals or {}).get("__name__", "").startswith("uqrs"):
        raise ModuleNotFoundError(f"No module named {name!r}")
    return real_import(name, globals, *others, **named)


def opener(file, mode="r", buffering=-1, encoding=None, errors=None, newline=None, *others, **named):
    if "b" not in mode:
        encoding = "cp1252" if encoding in (None, "locale") else encoding
        newline = "\r\n" if newline is None and "r" not in mode else newline
    return real_open(file, mode, buffering, encoding, errors, newline, *others, **named)


def rename(source, target, **named):
    if os.path.exists(target):
        raise FileExistsError(errno.EEXIST, "Cannot create a file when that file already exists", str(target))
    real_rename(source, target, **named)


def refuse_open_files(event, arguments):
    """A file that is open can be neither renamed, replaced nor removed."""
    if event in ("os.rename", "os.remove") and "tempfile" not in sys._getframe(1).f_code.co_filename:
        held = {os.path.realpath(f"/proc/self/fd/{fd}") for fd in os.listdir("/proc/self/fd")}
        for path in arguments[: 2 if event == "os.rename" else 1]:
            if os.path.realpath(path) in held:
                raise PermissionError(errno.EACCES, "The file is being used by another process", str(path))


platform.system, platform.machine = lambda: SYSTEM, lambda: MACHINE
multiprocessing.set_start_method("spawn", force=True)
del os.sched_getaffinity
shutil.which = lambda name, *others, **named: None if name == "micropython" else real_which(name, *others, **named)
if SYSTEM == "Windows":
    builtins.__import__, builtins.open, io.open, os.rename = importer, opener, opener, rename
    for module, names in ((select, "poll epoll"), (os, "fork wait4 killpg"), (signal, "SIGHUP SIGPIPE SIGALRM alarm")):
        for name in names.split():
            delattr(module, name)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(encoding="cp1252", newline="\r\n")
    if os.path.isdir("/proc/self/fd"):
        sys.addaudithook(refuse_open_files)
