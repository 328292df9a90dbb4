"""Time and memory against the number of tiny jobs, and the size of their report."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from common import measured, print_table

TINY = {
    "field.stars": 500,
    "stream.members": 100,
    "stream.age_myr": 50,
    "detect.top": 20,
    "study.modes": ["wide"],
    "training.steps": 10,
    "training.ensemble": 1,
    "training.folds": 2,
    "sweep.training.seed": list(range(10)),
}


def rows(folder: Path) -> Iterator[list[object]]:
    for jobs in [1000, 10_000]:
        study = ["study", "reference", "--streams", jobs // 10, "-o", folder / str(jobs)]
        seconds, gigabytes, _ = measured(*study, settings=TINY)
        again = measured(*study, settings=TINY)[0]
        megabytes = (folder / str(jobs) / "report.html").stat().st_size / 1e6
        yield [jobs, f"{seconds:.1f}", f"{1000 * gigabytes:.0f}", f"{again:.1f}", f"{megabytes:.1f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print_table(["jobs", "s", "peak MB", "s to resume and report", "report, MB"], rows(Path(name)))
