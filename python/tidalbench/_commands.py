"""The program itself, and those of its commands that only check or print."""

import contextlib
import csv
import json
import logging
import os
import pathlib
import subprocess
import tempfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from . import _core
from ._meanings import STARS, units_of
from ._stars import StarsLike, files_of, write_plain
from ._studies import Study, load
from ._table import Table
from ._values import Path, Settings, existing, for_training, in_unit, make_settings, place_of

PROGRAM = pathlib.Path(__file__).with_name("tidalbench")
_BAD_INPUT = 2


def command(*arguments: object) -> dict[str, Any]:
    """Runs any command of the program, and returns what it prints with --json.

    This reaches the flags for a cluster too: `command("study", "reference", "-o", "big", "--slurm")`. A verdict that
    would give the exit status 1 is returned, and not raised.
    """
    done = subprocess.run([PROGRAM, *map(str, arguments), "--json"], capture_output=True, text=True, errors="replace")
    lines = done.stderr.splitlines()
    for line in lines:
        if line.startswith("note: "):
            logging.getLogger("tidalbench").warning(line.removeprefix("note: "))
    if done.returncode not in (0, 1):
        cause = lines[-1] if lines else f"the program ended with the status {done.returncode}"
        raise ValueError(cause) if done.returncode == _BAD_INPUT else RuntimeError(cause)
    printed: dict[str, Any] = json.loads(done.stdout)
    return printed


@contextlib.contextmanager
def _settings_file(settings: _core.Settings) -> Iterator[pathlib.Path]:
    """In a folder of its own, for other files too."""
    with tempfile.TemporaryDirectory() as folder:
        file = pathlib.Path(folder, "settings.toml")
        file.write_text(settings.toml(), encoding="utf-8")
        yield file


def settings(config: Path | None = None, settings: Settings | None = None) -> dict[str, Any]:
    """Every key with its value: the defaults, then those of a preset or a file, then `settings`."""
    values: dict[str, Any] = json.loads(make_settings(config, {}, settings).values())
    return values


def report(folder: Path, *, point: int | None = None) -> Study:
    """Writes the tables and the page of a study or a survey again, from the jobs that are done."""
    command("report", os.path.abspath(existing(folder)), *([] if point is None else [f"--point={point}"]))
    return load(folder, point=point)


def query(center: Any, *, radius: Any = 15, release: str = "dr3") -> str:
    """The ADQL query for a patch, for the Gaia archive or for astroquery."""
    place = place_of(center)
    text = place if isinstance(place, str) else ",".join(map(str, place))
    return str(
        command("query", f"--center={text}", f"--radius={in_unit(radius, 'deg')}", f"--release={release}")["query"]
    )


def sky(places: StarsLike, *, stream: int = 0, config: Path | None = None, settings: Settings | None = None) -> Table:
    """The `ebv` and the `transits` that a mock has at the `ra` and `dec` of a table or a file, or at a coordinate."""
    with _settings_file(make_settings(config, {}, settings)) as file:
        if hasattr(places, "icrs"):
            places = {"ra": np.ravel(places.icrs.ra.deg), "dec": np.ravel(places.icrs.dec.deg)}
        given: list[Path] = [os.path.abspath(name) for name in files_of(places)]
        if not given:
            write_plain(places, file.with_name("places.csv"))
        command(
            "sky",
            *(given or [file.with_name("places.csv")]),
            "-o",
            file.with_name("sky.csv"),
            "--config",
            file,
            f"--stream={stream}",
        )
        with open(file.with_name("sky.csv"), newline="", encoding="utf-8") as written:
            rows = list(csv.DictReader(written))
    names = ["ra", "dec", "ebv", "transits"]
    return Table(
        {name: np.array([row[name] or "nan" for row in rows], dtype=float) for name in names}, units_of(names, STARS)
    )


def leakage(
    config: Path | None = None, *, background: Path | None = None, settings: Settings | None = None
) -> dict[str, Any]:
    """Checks that injection does not mark the members. The result's "leaks" is True if it does."""
    with _settings_file(for_training(make_settings(config, {"field.background": background}, settings))) as file:
        return command("leakage", file)


def backends() -> dict[str, Any]:
    """Checks and times each way to train on this machine."""
    return command("backends")
