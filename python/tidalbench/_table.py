"""The table that every function returns."""

from __future__ import annotations

import html
from collections.abc import KeysView, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from ._meanings import Meanings, units_of

if TYPE_CHECKING:
    import astropy.table
    import pandas

    from ._core import Arrays

_ROWS_SHOWN = 10


@dataclass(repr=False, eq=False)
class Table:
    """NumPy arrays of one length. `table["ra"]` is a column, and `table[mask]` or `table[:10]` a table."""

    #: The arrays, by name.
    columns: dict[str, NDArray[Any]]
    #: Of those that have one.
    units: dict[str, str] = field(default_factory=dict)
    #: RA and Dec, in degrees, of the origin of `phi` and `lambda`.
    center: tuple[float, float] | None = None
    #: False where the source had no `source_id`, and its rows were numbered.
    has_ids: bool = True

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    def keys(self) -> KeysView[str]:
        """The names of the columns."""
        return self.columns.keys()

    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, key: slice | NDArray[Any]) -> Table: ...
    def __getitem__(self, key: str | slice | NDArray[Any]) -> NDArray[Any] | Table:
        if isinstance(key, str):
            return self.columns[key]
        if isinstance(key, int):
            raise TypeError("a table takes a column's name, a slice or an array; to_numpy() gives rows")
        return Table(
            {name: values[key] for name, values in self.columns.items()}, self.units, self.center, self.has_ids
        )

    def __repr__(self) -> str:
        return f"<tidalbench.Table of {len(self)} rows: {', '.join(self.columns)}>"

    def _repr_html_(self) -> str:
        def row(tag: str, cells: Any) -> str:
            texts = (f"{cell:.8g}" if isinstance(cell, float | np.floating) else str(cell) for cell in cells)
            return f"<tr>{''.join(f'<{tag}>{html.escape(text)}</{tag}>' for text in texts)}</tr>"

        shown = min(len(self), _ROWS_SHOWN)
        head = row("th", self.columns) + row("th", (self.units.get(name, "") for name in self.columns))
        body = "".join(row("td", (values[i] for values in self.columns.values())) for i in range(shown))
        return f"<table><thead>{head}</thead><tbody>{body}</tbody></table><p>{shown} of {len(self)} rows</p>"

    def to_numpy(self) -> NDArray[np.void]:
        """As one array with named fields."""
        records = np.empty(len(self), [(name, values.dtype) for name, values in self.columns.items()])
        for name, values in self.columns.items():
            records[name] = values
        return records

    def to_pandas(self) -> pandas.DataFrame:
        """Without units."""
        import pandas

        # Long integers with gaps are masked arrays, of which pandas would make floats.
        frame = pandas.DataFrame(
            {
                name: pandas.arrays.IntegerArray(values.data, np.ma.getmaskarray(values))
                if isinstance(values, np.ma.MaskedArray) and values.dtype.kind == "i"
                else values
                for name, values in self.columns.items()
            }
        )
        frame.attrs.update(self._meta())
        return frame

    def to_astropy(self) -> astropy.table.Table:
        """With units."""
        import astropy.table

        return astropy.table.Table(self.columns, units=self.units, meta=self._meta())

    def _meta(self) -> dict[str, Any]:
        return {} if self.center is None else {"center_ra": self.center[0], "center_dec": self.center[1]}


def table_of(arrays: Arrays) -> Table:
    columns, center, has_ids = arrays
    return Table(
        {name: values for name, _, values in columns},
        {name: unit for name, unit, _ in columns if unit},
        center,
        has_ids,
    )


def table_of_rows(rows: Sequence[dict[str, Any]], meanings: Meanings) -> Table:
    """With those of the columns that the first row has; None becomes NaN."""
    names = [name for name in meanings if not rows or name in rows[0]]
    columns = {name: np.array([np.nan if row[name] is None else row[name] for row in rows]) for name in names}
    return Table(columns, units_of(names, meanings))
