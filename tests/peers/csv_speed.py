"""Reading a CSV file of a million rows, beside pandas. Both may use every core."""

import os
import tempfile
import timeit
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd
from common import mock, print_table, probe


def rows(path: Path) -> Iterator[list[object]]:
    stars = mock({"field.stars": 1_000_000, "stream.members": 0})
    stars["source_id"] += 4818823808553134592
    seven = ["source_id", "ra", "dec", "pmra", "pmdec", "phot_g_mean_mag", "bp_rp"]
    for columns, digits in [(seven, "%.5f"), (seven, None), ([str(name) for name in stars], None)]:
        stars[columns].to_csv(path, index=False, float_format=digits)
        ours = min(probe("read_seconds", {}, os.cpu_count() or 1, file=str(path)) for _ in range(3))
        theirs = min(timeit.repeat(partial(pd.read_csv, path), number=1, repeat=3))
        yield [len(columns), f"{path.stat().st_size / 1e6:.0f}", f"{ours:.2f}", f"{theirs:.2f}", f"{theirs / ours:.1f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print_table(
            ["columns", "MB", "tidalbench, s", f"pandas {pd.__version__}, s", "ours is ×"],
            rows(Path(name) / "stars.csv"),
        )
