"""What each released format version stored opens whole. The folders beside this file are never rewritten."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from astropy.table import Table
from program import run, run_json

VERSIONS = [path for path in Path(__file__).parent.iterdir() if path.name.isdigit()]
each_version = pytest.mark.parametrize("version", VERSIONS, ids=lambda path: path.name)


def assert_kept(stored, now):
    """Later releases may add columns."""
    kept = stored.drop(columns="format_version", errors="ignore")
    pd.testing.assert_frame_equal(now[kept.columns], kept, check_dtype=False, rtol=1e-9)


@each_version
@pytest.mark.parametrize("name", ["patch.h5", "patch.fits", "patch.ecsv", "patch.csv"])
def test_a_patch(version, name):
    stored = Table.read(version / "patch.ecsv").to_pandas()
    if name == "patch.csv":  # it has no centre
        stored = stored.drop(columns=["phi", "lambda", "mu_phi", "mu_lambda"])
    run("convert", version / name, "-o", "now.csv")
    assert_kept(stored, pd.read_csv("now.csv"))


@each_version
@pytest.mark.parametrize(
    ("folder", "table"),
    [("study", "results.csv"), ("study", "curves.csv"), ("survey", "patches.csv"), ("survey", "candidates.csv")],
)
def test_a_folders_tables_come_back_from_its_jobs(version, folder, table):
    shutil.copytree(version / folder, "copy")
    Path("copy", table).unlink()
    run("report", "copy")
    assert_kept(pd.read_csv(version / folder / table), pd.read_csv(Path("copy", table)))


@each_version
def test_a_study_can_be_extended(version):
    shutil.copytree(version / "study", "copy")
    longer = ["study", "copy/config.toml", "-o", "copy", "--streams", 2]
    assert run_json(*longer, "--dry-run")["missing"] == 1
    run(*longer)
    assert_kept(pd.read_csv(version / "study/results.csv"), pd.read_csv("copy/results.csv").query("stream == 0"))
