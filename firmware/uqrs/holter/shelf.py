"""The commands with which a host lists, fetches and erases recordings. Each does little, so sampling goes on."""

import os
from binascii import b2a_base64, crc32

from uqrs.holter.folder import ENOENT, Folder
from uqrs.protocol import MAX_LINE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from uqrs.link import Link
    from uqrs.monitor.stream import Stream

    Fields = dict[str, str]

PART_BYTES = 144  # as base64 with its keys, this fills a line
FETCH_BYTES = 6 * PART_BYTES  # which leaves room in the link's queue for beats and status
VERIFY_BYTES = 16384
LISTED_AT_ONCE = 16


def _whole(fields: "Fields", key: str, most: int = (1 << 31) - 1) -> int:
    if not fields.get(key, "").isdigit() or int(fields[key]) > most:
        raise ValueError("give %s=NUMBER, whole and at most %d" % (key, most))
    return int(fields[key])


def _explained(method: "Callable[[Shelf, Fields, Link], None]") -> "Callable[[Shelf, Fields, Link], None]":
    """A disk's fault refuses the command, and leaves the monitor running."""

    def command(self: "Shelf", fields: "Fields", link: "Link") -> None:
        try:
            self.folder.mount()
            method(self, fields, link)
        except OSError as error:
            if error.errno != ENOENT:
                self.folder.give_up()
            raise ValueError("%s in %s on the board" % (error, self.folder.name))

    return command


class Shelf:
    # None is answered twice: on a slow link the host repeats itself while the answer is still on its way.
    commands = ("recordings", "fetch", "verify", "cut", "erase")

    def __init__(self, monitor: "Stream") -> None:
        self.folder = Folder(monitor.profile)
        self._recorder = monitor.recorder

    def _open_number(self) -> "int | None":
        recorder = self._recorder
        return recorder.folder.number if recorder and recorder.active else None

    @_explained
    def command_recordings(self, fields: "Fields", link: "Link") -> None:
        start = _whole(fields, "from") if "from" in fields else 0
        lowest: list[int] = []
        for number in self.folder.numbers():
            if number >= start:
                lowest.append(number)
                lowest.sort()
                del lowest[LISTED_AT_ONCE:]
        for number in lowest:
            link.send("recording id=%d size=%d" % (number, os.stat(self.folder.path(number))[6]))
        try:
            free = str(self.folder.measure() // 1024)
        except OSError:
            free = "-"
        state = self._recorder.state if self._recorder else "off"
        under_way = self._open_number() or "-"
        link.send("disk from=%d listed=%d open=%s rec=%s free_kb=%s" % (start, len(lowest), under_way, state, free))

    @_explained
    def command_fetch(self, fields: "Fields", link: "Link") -> None:
        number, at, size = _whole(fields, "id"), _whole(fields, "at"), _whole(fields, "size", FETCH_BYTES)
        with open(self.folder.path(number), "rb") as file:
            file.seek(at)
            for offset in range(0, size, PART_BYTES):
                if link.room() < 2 * MAX_LINE:
                    break  # the host asks for the rest
                data = file.read(min(PART_BYTES, size - offset))
                link.send("part id=%d at=%d d=%s" % (number, at + offset, b2a_base64(data).decode().strip()))

    @_explained
    def command_verify(self, fields: "Fields", link: "Link") -> None:
        number, at, size = _whole(fields, "id"), _whole(fields, "at"), _whole(fields, "size", VERIFY_BYTES)
        crc = 0
        view = memoryview(bytearray(512))
        with open(self.folder.path(number), "rb") as file:
            file.seek(at)
            for offset in range(0, size, len(view)):
                crc = crc32(view[: file.readinto(view[: size - offset])], crc)
        link.send("sum id=%d at=%d size=%d crc=%08x" % (number, at, size, crc))

    @_explained
    def command_erase(self, fields: "Fields", link: "Link") -> None:
        number, size = _whole(fields, "id"), _whole(fields, "size")
        path = self.folder.path(number)
        if number == self._open_number():
            raise ValueError("recording %d is under way; send cut first" % number)
        if os.stat(path)[6] != size:
            raise ValueError("recording %d does not have %d bytes; fetch it again" % (number, size))
        os.remove(path)
        if self._recorder:
            self._recorder.space_freed()

    @_explained
    def command_cut(self, fields: "Fields", link: "Link") -> None:
        if self._open_number():
            self._recorder.renew(may_share=False)


make = Shelf
