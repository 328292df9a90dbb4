"""Tables that are given to a survey in place of files."""

import contextlib
import hashlib
import os
import pathlib
import tempfile
from typing import Any

import numpy as np

from ._stars import write, write_plain
from ._values import Path


class GivenTables:
    """Stores them in the survey's folder, each under its checksum, so that the survey can go on and be reported.

    If the survey is refused before it has recorded anything, what was stored for it is removed again.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = pathlib.Path(folder)
        self._added: list[pathlib.Path] = []

    def _record(self) -> bytes | None:
        file = self._folder / "inputs.json"
        return file.read_bytes() if file.is_file() else None

    def __enter__(self) -> "GivenTables":
        self._before = self._record()
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure is None or not self._added or self._record() not in (None, self._before):
            return
        for file in self._added:
            file.unlink(missing_ok=True)
        with contextlib.suppress(OSError):  # they hold something else
            (self._folder / "given").rmdir()
            self._folder.rmdir()

    def as_files(self, table: Any, *, of_stars: bool = False) -> list[Path]:
        if isinstance(table, str | os.PathLike):
            return [table]
        if not (hasattr(table, "keys") or (isinstance(table, np.ndarray) and table.dtype.kind not in "OU")):
            return list(table)
        with tempfile.TemporaryDirectory() as scratch:
            first = pathlib.Path(scratch, "table.h5" if of_stars else "table.csv")
            (write if of_stars else write_plain)(table, first)
            content = first.read_bytes()
        stored = self._folder / "given" / (hashlib.sha256(content).hexdigest()[:16] + first.suffix)
        if not stored.exists():
            stored.parent.mkdir(parents=True, exist_ok=True)
            unfinished = stored.with_suffix(f".{os.getpid()}.part")
            unfinished.write_bytes(content)
            self._added.append(unfinished.replace(stored))
        return [stored]
