"""The real firmware under the Unix port, behind a pseudo-terminal that can be unplugged, and can damage lines."""

import os
import select
import threading
import tty

from uqrs_host.board.transport import DisconnectedError
from uqrs_host.runtimes import Runtime


class PtyBoard:
    def __init__(self, path, **profile):
        self.path = path
        self._profile = {"frontend": "demo", **profile}
        self.from_board = self.to_board = lambda line: line
        self._thread = None

    def plug(self):
        master, slave = os.openpty()
        tty.setraw(slave)
        os.set_blocking(master, False)
        self.path.symlink_to(os.ttyname(slave))
        self._unplug, self._reset = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._relay, args=(master, slave))
        self._thread.start()
        return self

    def reset(self):
        self._reset.set()

    def unplug(self):
        if self._thread:
            self.path.unlink()
            self._unplug.set()
            self._thread.join()
            self._thread = None

    def _relay(self, master, slave):
        while not self._unplug.is_set():
            self._reset.clear()
            process = Runtime("unix").start(self._profile)
            partial = b"rst:0x1 (POWERON_RESET),boot:0x13\r\n"
            try:
                while not self._unplug.is_set() and not self._reset.is_set():
                    if select.select([master], [], [], 0)[0]:
                        process.write(self.to_board(os.read(master, 4096)))
                    *lines, partial = (partial + process.read(0.002)).split(b"\n")
                    for line in lines:
                        if select.select([], [master], [], 0)[1]:
                            os.write(master, self.from_board(line + b"\n"))
            except (DisconnectedError, BlockingIOError):
                self._unplug.set()
            finally:
                process.close()
        os.close(master)
        os.close(slave)
