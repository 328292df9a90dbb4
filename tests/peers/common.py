"""What the peer scripts share: running tidalbench, finding the real files, and printing tables."""

import json
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
from astropy.table import Table
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("TIDALBENCH_BUILD", ROOT / "build"))
DATA = Path(os.environ.get("TIDALBENCH_DATA", ROOT.parent / "shared" / "data"))

Array = NDArray[np.float64]
Settings = Mapping[str, Any]


def arguments_for(settings: Settings) -> list[str]:
    return [f"--set={key}={json.dumps(value)}" for key, value in settings.items()]


def measured(*arguments: object, settings: Settings | None = None) -> tuple[float, float, Any]:
    """Runs a command, and returns its seconds, its peak memory in GB and what it prints with --json."""
    command = [str(BUILD / "tidalbench"), *map(str, arguments), *arguments_for(settings or {}), "--json", "--quiet"]
    # GNU time is small, so no memory of this process is counted as the command's.
    done = subprocess.run(["time", "-f", "%e %M", *command], capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise RuntimeError(done.stderr)
    seconds, kibibytes = map(float, done.stderr.split()[-2:])
    return seconds, kibibytes * 1024 / 1e9, json.loads(done.stdout)


def tidalbench(*arguments: object, settings: Settings | None = None) -> Any:
    """Runs a command, and returns what it prints with --json."""
    return measured(*arguments, settings=settings)[2]


def probe(ask: str, settings: Settings, threads: int = 1, **request: Any) -> Any:
    """Calls the library through tests/peers/probe.cpp."""
    text = json.dumps({"ask": ask, "settings": settings, **request})
    environment = {**os.environ, "OMP_NUM_THREADS": str(threads)}
    done = subprocess.run(
        [BUILD / "tidalbench_probe"], input=text.encode(), check=True, stdout=subprocess.PIPE, env=environment
    )
    return json.loads(done.stdout)


def read_patch(path: Path) -> pd.DataFrame:
    with h5py.File(path) as file:
        return pd.DataFrame({name: column[:] for name, column in file.items()})


def mock(settings: Settings) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "patch.h5"
        tidalbench("mock", "-o", path, settings=settings)
        return read_patch(path)


def real_file(name: str) -> Path:
    if not (DATA / name).exists():
        print(f"skipped: {name} is not in {DATA}; set TIDALBENCH_DATA")
        sys.exit(0)
    return DATA / name


def real_table(name: str) -> pd.DataFrame:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        table = Table.read(real_file(name))
        return (
            table[[column for column in table.colnames if table[column].ndim == 1]]
            .to_pandas()
            .rename(columns=str.lower)
        )


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, ready for the docs. Rows are printed as they come."""
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
