"""The program itself, and those of its commands that only check or print."""

import json
import logging
import os
import pathlib
import subprocess
import tempfile
from typing import Any

import numpy as np

from . import _core
from ._meanings import STARS, units_of
from ._stars import StarsLike, files_of, write_plain
from ._studies import Study, load
from ._table import Table, table_of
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


def settings(config: Path | None = None, settings: Settings | None = None) -> dict[str, Any]:
    """Every key with its value: the defaults, then those of a preset or a file, then `settings`."""
    values: dict[str, Any] = json.loads(make_settings(config, {}, settings).values())
    return values


def report(folder: Path, *, point: int | None = None) -> Study:
    """Writes the tables and the page of a study or a survey again, from the jobs that are done."""
    _core.report(existing(folder), point)
    return load(folder, point=point)


def query(center: Any, *, radius: Any = 15, release: str = "dr3") -> str:
    """The ADQL query for a patch, for the Gaia archive or for astroquery."""
    patch = {"patch.center": place_of(center), "patch.radius_deg": in_unit(radius, "deg")}
    return make_settings(None, patch, None).query(release)


def sky(places: StarsLike, *, stream: int = 0, config: Path | None = None, settings: Settings | None = None) -> Table:
    """The `ebv` and the `transits` that a mock has at the `ra` and `dec` of a table or a file, or at a coordinate."""
    if hasattr(places, "icrs"):
        places = {"ra": np.ravel(places.icrs.ra.deg), "dec": np.ravel(places.icrs.dec.deg)}
    with tempfile.TemporaryDirectory() as folder:
        (file,) = files_of(places) or [pathlib.Path(folder, "places.csv")]
        if not os.path.exists(file):
            write_plain(places, file)
        found = table_of(_core.sky(file, make_settings(config, {}, settings), stream).arrays())
    names = ["ra", "dec", "ebv", "transits"]
    return Table({name: found[name] for name in names}, units_of(names, STARS))


def leakage(
    config: Path | None = None, *, background: Path | None = None, settings: Settings | None = None
) -> dict[str, Any]:
    """Checks that injection does not mark the members. The result's "leaks" is True if it does."""
    chosen = for_training(make_settings(config, {"field.background": background}, settings))
    found: dict[str, Any] = json.loads(_core.leakage(chosen))
    return found


def backends() -> dict[str, Any]:
    """Checks and times each way to train on this machine."""
    return command("backends")
