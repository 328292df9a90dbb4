"""Time and memory of the blind searches on natural fields, on one thread."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from blind import NATURAL, scan
from common import print_table, tidalbench

MODES = ["blind", "cwola", "matched"]


def rows(patch: Path) -> Iterator[list[str]]:
    for center in ["l=180,b=45", "l=90,b=45", "l=0,b=45", "l=30,b=28"]:
        stars = tidalbench("mock", "-o", patch, "--center", center, settings=NATURAL)["field_stars"]
        runs = [scan(patch, mode, "--threads", 1) for mode in MODES]
        yield [center, f"{stars / 1e6:.1f}", *(f"{run[0]:.1f}" for run in runs), f"{runs[-1][1]:.1f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        header = ["centre", "million stars", *(f"{mode}, s" for mode in MODES), "matched, GB"]
        print_table(header, rows(Path(name) / "patch.h5"))
