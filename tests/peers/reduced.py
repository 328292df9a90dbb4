"""Patches small enough for the published protocol to run on many times."""

from pathlib import Path
from typing import Any

from common import tidalbench

SEED = 2000


def reduced_patch(folder: str, stream: int, field_stars: int, members: int) -> Path:
    path = Path(folder) / f"{stream}.h5"
    tidalbench(
        "mock", "-o", path, "--seed", SEED, "--stream", stream, "--field-stars", field_stars, "--stream-stars", members
    )
    return path


def wide_pass(patch: Path, top: int, *options: object) -> Any:
    output = patch.with_suffix(".csv")
    return tidalbench("detect", patch, "-o", output, "--window", "truth", "--mode", "one-pass", "--top", top, *options)
