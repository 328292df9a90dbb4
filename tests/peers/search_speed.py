"""The four searches beside those of release 0.2.0, in turns on the same patches. Each has the best of two runs."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from common import BUILD, print_table, tidalbench
from release import release, seconds

SEARCHES = {"guided": "detect --window truth", "refined": "detect --window truth", "blind": "scan", "matched": "scan"}


def rows(folder: Path) -> Iterator[list[str]]:
    programs = [release("08aa877"), BUILD / "tidalbench"]
    for preset, stream in [("reference", 0), ("hard", 0), ("realistic", 0), ("realistic", 1)]:
        stars = tidalbench("mock", "-o", folder / "patch.h5", "--config", preset, "--stream", stream)["field_stars"]
        cells = []
        for mode, command in SEARCHES.items():
            arguments = f"{command} patch.h5 --mode {mode} -o top.csv"
            runs = [[seconds(program, arguments, folder) for program in programs] for _ in range(2)]
            then, now = map(min, zip(*runs, strict=True))
            cells.append(f"{now:.1f} ({now / then:.2f})")
        yield [f"`{preset}` {stream}", f"{stars / 1e6:.1f}", *cells]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print_table(["stream", "million stars", *(f"`{mode}`" for mode in SEARCHES)], rows(Path(name)))
