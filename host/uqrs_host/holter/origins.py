"""Where recordings are pulled from: a running board, or its card in the computer."""

import base64
import functools
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, Protocol

from uqrs.holter.layout import EXTENSION
from uqrs.holter.shelf import FETCH_BYTES, LISTED_AT_ONCE, VERIFY_BYTES
from uqrs_host.board.client import Board, RefusedError
from uqrs_host.errors import UserError

_FRUITLESS_TRIES = 12
_READ_BYTES = 1 << 20


class Entry(NamedTuple):
    number: int
    size: int
    under_way: bool = False


class Source(Protocol):
    def entries(self) -> list[Entry]: ...

    def read(self, number: int, start: int, stop: int) -> Iterator[bytes]: ...

    def holds(self, number: int, copy: Path) -> bool:
        """Whether the recording begins with the bytes of `copy`."""

    def erase(self, entry: Entry) -> None: ...


def parts_of(path: Path, size: int = _READ_BYTES) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(functools.partial(file.read, size), b"")


class BoardSource:
    """Any line can be lost or damaged on the way, so each question is asked until its answer is whole."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self.disk: dict[str, str] = {}  # the board's last word on its state and space

    def _answers(self, question: str) -> Iterator[list[tuple[str, dict[str, str]]]]:
        for _ in range(_FRUITLESS_TRIES):
            yield [(message.kind, message.fields) for message in self._board.command(question)]
        raise UserError(f"the answers of {self._board.transport.name} keep getting lost; check the cable and try again")

    def _page(self, first: int) -> dict[int, int]:
        for answer in self._answers(f"recordings from={first}"):
            sizes = {
                int(f["id"]): int(f["size"]) for kind, f in answer if kind == "recording" and int(f["id"]) >= first
            }
            disk = next((fields for kind, fields in reversed(answer) if kind == "disk"), None)
            if disk and (int(disk["from"]), int(disk["listed"])) == (first, len(sizes)):
                self.disk = disk
                break
        return sizes

    def entries(self) -> list[Entry]:
        try:
            sizes = page = self._page(0)
        except RefusedError as error:
            if "unknown command" in str(error):
                raise UserError("the board's firmware is older than recording; update it with `uqrs flash`") from error
            raise
        while len(page) == LISTED_AT_ONCE:
            page = self._page(max(page) + 1)
            sizes |= page
        if self.disk["open"] != "-":
            sizes.setdefault(int(self.disk["open"]), 0)  # nothing of it has been written yet
        return [Entry(number, size, str(number) == self.disk["open"]) for number, size in sorted(sizes.items())]

    def cut(self) -> None:
        self._board.command("cut")

    def read(self, number: int, start: int, stop: int) -> Iterator[bytes]:
        while start < stop:
            for answer in self._answers(f"fetch id={number} at={start} size={min(FETCH_BYTES, stop - start)}"):
                parts = {
                    int(f["at"]): f.get("d", "") for kind, f in answer if kind == "part" and int(f["id"]) == number
                }
                if start in parts:
                    break
            while start in parts and start < stop:
                data = base64.b64decode(parts[start])[: stop - start]
                if not data:
                    raise RefusedError(f"recording {number} ends before the size that the board gave")
                start += len(data)
                yield data

    def holds(self, number: int, copy: Path) -> bool:
        for k, part in enumerate(parts_of(copy, VERIFY_BYTES)):
            asked = {"id": str(number), "at": str(k * VERIFY_BYTES), "size": str(len(part))}
            for answer in self._answers("verify " + " ".join(map("=".join, asked.items()))):
                if sums := [f["crc"] for kind, f in answer if kind == "sum" and f.items() >= asked.items()]:
                    break
            if int(sums[-1], 16) != zlib.crc32(part):
                return False
        return True

    def erase(self, entry: Entry) -> None:
        self._board.command(f"erase id={entry.number} size={entry.size}")


class FolderSource:
    """`path` is a folder of recordings, or one recording's file."""

    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise UserError(f"{path} does not exist; name a card's folder of recordings, or a {EXTENSION} file")
        self.paths: dict[int, Path] = {}
        for file in sorted(path.iterdir()) if path.is_dir() else [path]:
            if file.suffix.lower() == EXTENSION and not file.name.startswith(".") and file.is_file():
                digits = re.search(r"\d+", file.stem)
                number = int(digits[0]) if digits else 1
                if number in self.paths:
                    raise UserError(f"{self.paths[number]} and {file} have one number; give --from each in turn")
                self.paths[number] = file
        if not self.paths and not path.is_dir():
            raise UserError(f"{path} is no recording of a board, whose name would end in {EXTENSION}")

    def entries(self) -> list[Entry]:
        return [Entry(number, path.stat().st_size) for number, path in sorted(self.paths.items())]

    def read(self, number: int, start: int, stop: int) -> Iterator[bytes]:
        with self.paths[number].open("rb") as file:
            file.seek(start)
            for at in range(start, stop, _READ_BYTES):
                yield file.read(min(_READ_BYTES, stop - at))

    def holds(self, number: int, copy: Path) -> bool:
        with self.paths[number].open("rb") as file:
            return all(file.read(len(part)) == part for part in parts_of(copy))

    def erase(self, entry: Entry) -> None:
        self.paths.pop(entry.number).unlink()
