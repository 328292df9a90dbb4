"""Runs the program as a user does, and finds the real files."""

import csv
import json
import os
import re
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("TIDALBENCH_BUILD", ROOT / "build"))
PROGRAM = BUILD / "tidalbench"
DATA = Path(os.environ.get("TIDALBENCH_DATA", ROOT.parent / "shared" / "data"))
HAS_KERNEL = (BUILD / "cwola/cuda/kernel.fatbin").exists()

# With these a stream takes a fraction of a second.
TINY_SETTINGS = {
    "field.stars": 6000,
    "stream.members": 400,
    "stream.age_myr": 300,
    "detect.top": 100,
    "training.effort": 0.1,
}
TINY = [f"--set={key}={value}" for key, value in TINY_SETTINGS.items()]


def command(*arguments):
    return [str(PROGRAM), *map(str, arguments)]


def run(*arguments, status=0, **options):
    done = subprocess.run(command(*arguments), capture_output=True, text=True, errors="replace", timeout=600, **options)
    assert done.returncode == status, done.stderr
    return done


def run_json(*arguments, **options):
    return json.loads(run(*arguments, "--json", **options).stdout)


def unbroken(text):
    """Without the ends of lines that fit it to a terminal."""
    return " ".join(text.split())


def refusal(*arguments):
    """The one line that bad input gets."""
    lines = run(*arguments, "--quiet", status=2).stderr.splitlines()
    assert len(lines) == 1, lines
    return lines[0]


def table(folder):
    """The rows of a study, without what differs from run to run."""
    with open(Path(folder) / "results.csv", newline="") as file:
        return [
            {name: cell for name, cell in row.items() if name not in ("seconds", "study")}
            for row in csv.DictReader(file)
        ]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def cmake_value(name):
    return re.search(rf"^{name}:\w+=(.*)", (BUILD / "CMakeCache.txt").read_text(), re.M)[1]


def real_file(name):
    if not (DATA / name).exists():
        pytest.skip(f"{name} is absent; set TIDALBENCH_DATA")
    return DATA / name
