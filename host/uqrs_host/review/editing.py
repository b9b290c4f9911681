"""The file in which `uqrs review --edit` keeps the corrections, and the page's subject as that file has it."""

import dataclasses
import hashlib
import itertools
import os
import tempfile
import threading
from pathlib import Path
from typing import Any

from uqrs_host.analysis import beats as sources
from uqrs_host.analysis import pairing
from uqrs_host.console import say
from uqrs_host.errors import UserError
from uqrs_host.files import corrections
from uqrs_host.files.writers import output
from uqrs_host.review.subject import Subject
from uqrs_host.review.writing import Writer


class ConflictError(Exception):
    """The file is not as it was when the page last read or wrote it."""


def _revision(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Editor:
    """Any thread may call its methods."""

    def __init__(self, subject: Subject, writer: Writer, file: Path) -> None:
        """`subject` has the file's beats already, if there is such a file."""
        self._subject, self._writer, self._file, self._lock = subject, writer, file, threading.Lock()
        self._revision = _revision(self._content())
        try:
            tempfile.TemporaryFile(dir=file.parent).close()
        except OSError as error:
            raise UserError(f"cannot write {file}: {error.strerror}; without --edit, the browser saves it") from error

    def _content(self) -> bytes:
        return self._file.read_bytes() if self._file.exists() else b""

    def _with_beats_of(self, file: Path) -> Subject:
        """The file is read as --beats reads it, so the figures are those of `uqrs hrv`."""
        own = self._subject.uncorrected
        listed = corrections.read(file, own.fs)
        pairing.refuse_another(listed, self._file.name, own, self._subject.fingerprint)
        return dataclasses.replace(self._subject, source=sources.corrected(own, listed, self._file.name))

    def page(self) -> bytes:
        with self._lock:
            if (revision := _revision(content := self._content())) != self._revision:  # by another program
                bare = dataclasses.replace(self._subject, source=self._subject.uncorrected)
                self._subject, self._revision = self._with_beats_of(self._file) if content else bare, revision
            return self._writer.page(self._subject, {"file": self._file.name, "revision": revision})

    def _keep_a_copy(self, content: bytes) -> None:
        paths = (self._file.with_name(f"{self._file.name}.earlier{f'-{n}' * (n > 1)}") for n in itertools.count(1))
        with output.new_file(copy := next(path for path in paths if not os.path.lexists(path)), binary=True) as file:
            file.write(content)
        say(f"{self._file.name} was not written by this page, and is kept as {copy.name}")

    def save(self, content: bytes, revision: str) -> dict[str, Any]:
        """Put this in place of that revision of the file, and return the new one with the figures."""
        with self._lock, tempfile.TemporaryDirectory(prefix="uqrs-") as folder:
            if _revision(before := self._content()) != revision:
                raise ConflictError(f"{self._file.name} has been changed by another page or program")
            Path(folder, self._file.name).write_bytes(content)
            subject = self._with_beats_of(Path(folder, self._file.name))
            if before and not corrections.is_as_the_page_writes(before):
                self._keep_a_copy(before)
            with output.new_file(self._file, binary=True, replace=True) as file:
                file.write(content)
            output.sync(self._file.parent)
            self._subject, self._revision = subject, _revision(content)
        return self._writer.figures(subject) | {"revision": _revision(content)}

    def report(self) -> dict[str, Any]:
        with self._lock:
            subject, revision = self._subject, self._revision
        return self._writer.report(subject) | {"revision": revision}
