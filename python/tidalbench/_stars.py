"""Star tables from files and from other packages' tables, and back to files."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._table import Table, table_of
from ._values import Path, existing, in_unit, pair_in

#: A file, a list of files, a Table, a pandas frame, an astropy table, a dict of arrays, an array with named fields, or
#: a plain array in a layout of Pettee et al. (2023).
StarsLike: TypeAlias = Any

_RESULT_COLUMNS = ("score", "detection", "member_distance", "new_member")


def columns_of(stars: StarsLike) -> dict[str, Any]:
    if isinstance(stars, Table):
        return {name: values for name, values in stars.columns.items() if stars.has_ids or name != "source_id"}
    if isinstance(stars, np.ndarray):
        if stars.dtype.names:
            return {name: stars[name] for name in stars.dtype.names}
        if stars.ndim == 2:
            return dict(zip(_core.published_names(stars.shape[1]), stars.T, strict=True))
    if not hasattr(stars, "keys"):
        raise TypeError(f"a {type(stars).__name__} is not a table of stars")
    columns = {str(name): stars[name] for name in list(stars.keys())}
    if str(getattr(getattr(stars, "index", None), "name", "")).lower() == "source_id":
        columns.setdefault("source_id", stars.index)
    return columns


def _unit_of(values: Any) -> str:
    """One that the library knows, where the column's is of the same kind."""
    unit = getattr(values, "unit", None)
    if not hasattr(unit, "is_equivalent") or unit is None:
        return ""
    plain = str(unit) in ("mas", "deg")
    return next((known for known in ("deg", "mas/yr") if not plain and unit.is_equivalent(known)), str(unit))


def numbers_of(name: str, values: Any, unit: str = "") -> NDArray[Any]:
    """As int64 or float64, with NaN for what is masked."""
    missing = np.asarray(values.isna() if hasattr(values, "isna") else getattr(values, "mask", False))
    scale = values.unit.to(unit) if unit and getattr(values, "unit", None) not in (None, unit) else 1
    if hasattr(values, "isna") and missing.any():
        values = values.to_numpy(dtype=float, na_value=np.nan)
    array = np.asarray(getattr(values, "unmasked", values))
    try:
        if array.dtype.kind in "OSU":
            array = np.where(missing, "0", array.astype(str))
            array = array.astype(np.int64 if np.char.isdigit(array).all() else float)
        if array.dtype.kind in "iu" and scale == 1 and not missing.any():
            return array.astype(np.int64)
        return np.where(missing, np.nan, array.astype(float) * scale)
    except (ValueError, OverflowError) as error:
        raise ValueError(f"column {name!r} does not hold numbers: {error}") from error


def _own_center(stars: StarsLike) -> tuple[float, float] | None:
    if isinstance(stars, Table):
        return stars.center
    meta = getattr(stars, "attrs", None) or getattr(stars, "meta", None)
    return (meta["center_ra"], meta["center_dec"]) if isinstance(meta, Mapping) and "center_dec" in meta else None


def load_stars(
    stars: StarsLike,
    center: Any = None,
    radius: Any = None,
    *,
    table: str = "",
    columns: Mapping[str, str] | None = None,
    member_list: bool = False,
) -> _core.Stars:
    files = [stars] if isinstance(stars, str | os.PathLike) else stars
    place = pair_in(center, "deg") or _own_center(stars)
    options = _core.ReadOptions(table, dict(columns or {}), place, in_unit(radius, "deg"), member_list)
    if isinstance(files, Sequence) and files and all(isinstance(file, str | os.PathLike) for file in files):
        return _core.read([existing(file) for file in files], options)
    found = [(name, _unit_of(values), values) for name, values in columns_of(stars).items()]
    return _core.Stars(
        [column[:2] for column in found], lambda i: numbers_of(found[i][0], found[i][2], found[i][1]), options
    )


def read(
    stars: StarsLike,
    *,
    center: Any = None,
    radius: Any = None,
    table: str = "",
    columns: Mapping[str, str] | None = None,
) -> Table:
    """Reads files of any known format, or another package's table, into our columns and units.

    `center` adds the patch frame, and `radius` cuts a cone around it. `table` chooses among the tables of a file, and
    `columns` maps our names to its own.
    """
    return table_of(load_stars(stars, center, radius, table=table, columns=columns).arrays())


def write(stars: StarsLike, path: Path) -> None:
    """Writes the columns of a star table, and those that a search adds, as .h5, .csv, .ecsv or .fits."""
    columns = {} if isinstance(stars, str | os.PathLike | list) else columns_of(stars)
    extra = {name: numbers_of(name, columns[name]).astype(float) for name in _RESULT_COLUMNS if name in columns}
    load_stars(stars).write(extra, path)
