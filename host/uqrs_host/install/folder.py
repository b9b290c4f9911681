"""A folder on this computer that stands for a board's file system, with `Remote`'s methods for files."""

import shutil
from collections.abc import Callable
from pathlib import Path


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root

    def exists(self, path: str) -> bool:
        return (self.root / path).exists()

    def read(self, path: str) -> bytes | None:
        return (self.root / path).read_bytes() if self.exists(path) else None

    def write(self, path: str, content: bytes, advance: Callable[[int], object] = int) -> None:
        advance((self.root / path).write_bytes(content))

    def make_folder(self, path: str) -> None:
        (self.root / path).mkdir(parents=True, exist_ok=True)

    def remove(self, path: str) -> None:
        if self.exists(path):
            shutil.rmtree(self.root / path)

    def rename(self, *moves: tuple[str, str]) -> None:
        for old, new in moves:
            (self.root / old).replace(self.root / new)
