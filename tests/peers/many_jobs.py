"""Time and memory against the number of tiny jobs, and the size of their report."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from common import measured, print_table

POINTS = 10
RUN = 100  # streams
TINY = {
    "field.stars": 500,
    "stream.members": 100,
    "stream.age_myr": 50,
    "detect.top": 20,
    "study.modes": ["wide"],
    "training.steps": 10,
    "training.ensemble": 1,
    "training.folds": 2,
    "sweep.training.seed": list(range(POINTS)),
}


def rows(folder: Path) -> Iterator[list[object]]:
    """Only the first streams are run. The others' files are copies of theirs."""
    measured("study", "reference", "--streams", RUN, "-o", folder / "real", settings=TINY)
    real = [(file.name[5:], file.read_text()) for file in sorted((folder / "real/jobs").glob("[0-9]*"))]
    for jobs in [10_000, 100_000, 1_000_000]:
        study = ["study", "reference", "--streams", jobs // POINTS, "-o", folder / "many"]
        shard = [*study, "--shard", f"0/{jobs // POINTS}"]
        costs = [measured(*shard, settings=TINY)]
        for job in range(POINTS, jobs):
            ending, text = real[job % len(real)]
            text = re.sub(r'"stream":\d+', f'"stream":{job // POINTS}', text, count=1)
            text = re.sub(r'"job":"\d+', f'"job":"{job // POINTS:05}', text, count=1)
            (folder / f"many/jobs/{job // POINTS:05}{ending}").write_text(text)
        costs.append(measured(*study, settings=TINY))
        megabytes = (folder / "many/report.html").stat().st_size / 1e6
        yield [
            f"{jobs:,}",
            *(f"{seconds:.1f} | {gigabytes:.2f}" for seconds, gigabytes, _ in costs),
            f"{megabytes:.1f}",
        ]
        shutil.rmtree(folder / "many")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print_table(
            [
                "jobs",
                "plan and run one stream, s",
                "its peak GB",
                "resume and report, s",
                "its peak GB",
                "report.html, MB",
            ],
            rows(Path(name)),
        )
