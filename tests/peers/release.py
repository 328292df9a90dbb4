"""The main jobs beside a build of the first release, in one run on the same cores."""

import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from common import BUILD, ROOT, print_table

RELEASE = "499a692"
STREAMS = 100


def release(commit: str = RELEASE) -> Path:
    """It is built once, from the history."""
    source = BUILD / f"release-{commit}"
    if not (source / "build/tidalbench").exists():
        source.mkdir(exist_ok=True)
        archive = subprocess.run(["git", "-C", ROOT, "archive", commit], check=True, stdout=subprocess.PIPE).stdout
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
        options = ["-GNinja", "-DCMAKE_UNITY_BUILD=ON", "-DTIDALBENCH_TESTS=OFF", "-DTIDALBENCH_TORCH=off"]
        for command in (["cmake", "-B", "build", *options], ["cmake", "--build", "build", "--target", "tidalbench"]):
            subprocess.run(command, cwd=source, check=True, stdout=subprocess.DEVNULL)
    return source / "build/tidalbench"


def seconds(program: Path, arguments: str, folder: Path) -> float:
    folder.mkdir(exist_ok=True)
    start = time.monotonic()
    subprocess.run([program, *arguments.split(), "--quiet"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return time.monotonic() - start


def rows(folder: Path) -> Iterator[list[str]]:
    """A short job has the best of five runs, in turns. Both scan the first release's patch."""
    study = f"study reference --streams {STREAMS} -o {{0}} --modes {{0}}".format
    released = release()
    for name, then, now, runs in [
        ("`mock`, with its file", "mock -o patch.h5 --seed 1000", None, 5),
        ("`scan`", "scan ../then/patch.h5 -o top.csv", None, 5),
        (f"{STREAMS} reference streams in `wide`", study("wide"), None, 1),
        (f"{STREAMS} in `two-pass` then, and in `refined` now", study("two-pass"), study("refined"), 1),
    ]:
        pairs = [
            (seconds(released, then, folder / "then"), seconds(BUILD / "tidalbench", now or then, folder / "now"))
            for _ in range(runs)
        ]
        old, new = map(min, zip(*pairs, strict=True))
        yield [name, f"{old:.2f}", f"{new:.2f}", f"{old / new:.1f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        print_table(["job", f"{RELEASE}, s", "now, s", "times as fast"], rows(Path(name)))
        subprocess.run([BUILD / "tidalbench", "compare", "then/wide", "now/wide"], cwd=name, check=False)
