"""The columns of other packages' tables, as the library takes them."""

import importlib
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._table import Table

MISSING_INTEGER = np.iinfo(np.int64).min


def _arrow_columns(stars: Any) -> dict[str, Any]:
    """Of polars' frames and the like. Integers with gaps must not pass through floats, which would round an id."""
    arrow = importlib.import_module("pyarrow")
    table = arrow.table(stars)
    return {
        name: np.ma.array(column.fill_null(0).to_numpy(), mask=column.is_null().to_numpy())
        if arrow.types.is_integer(column.type)
        else column.to_numpy()
        for name, column in zip(table.column_names, table.columns, strict=True)
    }


def columns_of(stars: Any) -> dict[str, Any]:
    if isinstance(stars, Table):
        return {name: values for name, values in stars.columns.items() if stars.has_ids or name != "source_id"}
    if isinstance(stars, np.ndarray):
        if stars.dtype.names:
            return {name: stars[name] for name in stars.dtype.names}
        if stars.ndim == 2:
            return dict(zip(_core.published_names(stars.shape[1]), stars.T, strict=True))
    if not hasattr(stars, "keys") and hasattr(stars, "__arrow_c_stream__"):
        return _arrow_columns(stars)
    if not hasattr(stars, "keys"):
        raise TypeError(f"a {type(stars).__name__} is not a table of stars")
    columns = {str(name): stars[name] for name in list(stars.keys())}
    index = getattr(stars, "index", None)
    for name in filter(None, getattr(index, "names", ())):
        if str(name).lower() not in map(str.lower, columns):
            columns[str(name)] = stars.index.get_level_values(name)
    return columns


def unit_of(values: Any, table: Any, name: str) -> str:
    """Its own, unless the library knows only another of the same kind."""
    unit = getattr(values, "unit", None)
    if unit is None or not hasattr(unit, "is_equivalent"):
        return table.units.get(name, "") if isinstance(table, Table) else ""
    known = () if _core.knows_unit(str(unit)) else ("deg", "mas/yr")
    return next((other for other in known if unit.is_equivalent(other)), str(unit))


def cells_of(values: Any, unit: str = "", real: bool = False) -> NDArray[Any] | list[str]:
    """As int64, float64 or text. What is masked becomes the least integer, NaN or an empty string."""
    missing = np.asarray(values.isna() if hasattr(values, "isna") else getattr(values, "mask", False))
    scale = values.unit.to(unit) if unit and getattr(values, "unit", None) not in (None, unit) else 1
    if hasattr(values, "isna") and values.dtype.kind in "biuf":
        values = values.to_numpy(dtype=getattr(values.dtype, "numpy_dtype", values.dtype), na_value=0)
    array = np.asarray(getattr(values, "unmasked", values))
    kind = array.dtype.kind
    if kind == "f" or (kind in "iu" and (real or scale != 1)):
        return np.where(missing, np.nan, array.astype(float) * scale)
    if kind in "bi" or (kind == "u" and (array <= np.iinfo(np.int64).max).all()):
        return np.where(missing, MISSING_INTEGER, array.astype(np.int64))
    return [
        "" if absent or cell is None else cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
        for cell, absent in zip(array, np.broadcast_to(missing, array.shape), strict=True)
    ]


def _shape_of(values: Any) -> tuple[int, ...]:
    """Empty for what is no array of cells, such as a coordinate or a single number."""
    if isinstance(values, list | tuple | range):
        return () if any(isinstance(cell, list | tuple | np.ndarray) for cell in values[:1]) else (len(values),)
    return tuple(values.shape) if hasattr(values, "dtype") and not getattr(values.dtype, "names", None) else ()


def stars_of(stars: Any, options: _core.ReadOptions) -> _core.Stars:
    columns = columns_of(stars)
    lengths = Counter(shape[0] for shape in map(_shape_of, columns.values()) if len(shape) == 1)
    rows = lengths.most_common(1)[0][0] if lengths else 0
    given: list[tuple[str, str, str, str, NDArray[Any] | list[str]]] = []
    for name, values in columns.items():
        if _shape_of(values) != (rows,):
            given.append((name, "", "does not have one number for each row", "", []))
            continue
        unit = unit_of(values, stars, name)
        cells = cells_of(values, unit)
        single = str(getattr(values, "dtype", "")).lower() in ("float32", ">f4")
        text = isinstance(cells, list) and any(isinstance(cell, str | bytes) for cell in values)
        given.append((name, unit, "", "text" if text else "single" if single else "", cells))
    return _core.Stars(given, rows, options)
