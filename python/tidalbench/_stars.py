"""Star tables from files and from other packages' tables, and back to files."""

import csv
import json
import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from . import _core
from ._columns import MISSING_INTEGER, cells_of, columns_of, stars_of, unit_of
from ._table import Table, table_of
from ._values import Path, existing, in_unit, make_settings, place_of

#: A file, a list of files, a Table, a pandas frame, an astropy table, a dict of arrays, an array with named fields, or
#: a plain array in a layout of Pettee et al. (2023).
StarsLike: TypeAlias = Any
#: One, or several.
Words: TypeAlias = str | Sequence[str] | None


def files_of(stars: StarsLike) -> list[Path]:
    files = [stars] if isinstance(stars, str | os.PathLike) else stars
    named = isinstance(files, Sequence) and all(isinstance(file, str | os.PathLike) for file in files)
    return [existing(file) for file in files] if named else []


def _own_center(stars: StarsLike) -> tuple[float, float] | None:
    if isinstance(stars, Table):
        return stars.center
    meta = getattr(stars, "attrs", None) or getattr(stars, "meta", None)
    return (meta["center_ra"], meta["center_dec"]) if isinstance(meta, Mapping) and "center_dec" in meta else None


def load_with(stars: StarsLike, options: _core.ReadOptions) -> _core.Stars:
    files = files_of(stars)
    return _core.read(files, options) if files else stars_of(stars, options)


def load_stars(
    stars: StarsLike,
    settings: _core.Settings,
    radius: float | None = None,
    *,
    table: str = "",
    columns: Mapping[str, str] | None = None,
    stream: str = "",
    keep_repeats: bool = False,
) -> _core.Stars:
    """About the centre of the settings, with their cuts."""
    center = json.loads(settings.values())["patch.center"]
    place = _own_center(stars) if center == "auto" else center
    return load_with(
        stars, _core.ReadOptions(table, dict(columns or {}), place, radius, stream, keep_repeats, settings)
    )


def read(
    stars: StarsLike,
    *,
    center: Any = None,
    radius: Any = None,
    table: str = "",
    columns: Mapping[str, str] | None = None,
    where: Words = None,
    keep: Words = None,
    which_stream: str | int = "",
) -> Table:
    """Reads files of any known format, or another package's table, into our columns and units.

    `center` adds the patch frame, and `radius` cuts a cone around it. `table` chooses among the tables of a file, and
    `columns` maps our names to its own. `where` has cuts such as "ruwe < 1.4". `keep` names the further columns to
    carry along, by default all. Where a `stream` column labels several, `which_stream` chooses the members.
    """
    settings = make_settings(None, {"patch.center": place_of(center), "input.where": where, "input.keep": keep}, None)
    loaded = load_stars(stars, settings, in_unit(radius, "deg"), table=table, columns=columns, stream=str(which_stream))
    return table_of(loaded.arrays())


def write(stars: StarsLike, path: Path) -> None:
    """Writes a star table with all of its columns, as .h5, .csv, .ecsv, .fits or .parquet."""
    load_stars(stars, make_settings(None, {}, None), keep_repeats=True).write(path, files_of(stars))


def write_plain(table: Any, path: Path) -> None:
    """Any table as CSV, with its units in the header. It need not hold stars."""
    columns = columns_of(table)
    units = {name: unit_of(values, table, name) for name, values in columns.items()}
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(f"{name} [{unit}]" if unit else name for name, unit in units.items())
        cells = (np.asarray(cells_of(values, units[name])).tolist() for name, values in columns.items())
        writer.writerows(["" if cell == MISSING_INTEGER else cell for cell in row] for row in zip(*cells, strict=True))
