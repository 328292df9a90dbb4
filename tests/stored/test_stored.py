"""What each release stored opens whole. The folders beside this file are never rewritten.

`1` is of commit 499a692, and `1-08aa877` of that commit, which writes the same format version.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from astropy.table import Table
from program import refusal, run, run_json

FIRST, SECOND = (Path(__file__).parent / name for name in ("1", "1-08aa877"))


def each(pattern):
    found = sorted(path for release in (FIRST, SECOND) for path in release.glob(pattern))
    return pytest.mark.parametrize("stored", found, ids=lambda path: str(path.relative_to(FIRST.parent)))


def assert_kept(stored, now):
    """Later releases may add columns."""
    kept = stored.drop(columns="format_version", errors="ignore")
    pd.testing.assert_frame_equal(now[kept.columns], kept, check_dtype=False, rtol=1e-9)


@each("patch.*")
def test_a_patch(stored):
    expected = Table.read(stored.with_suffix(".ecsv")).to_pandas()
    if stored.suffix == ".csv":  # it has no centre
        expected = expected.drop(columns=["phi", "lambda", "mu_phi", "mu_lambda"])
    run("convert", stored, "-o", "now.csv")
    assert_kept(expected, pd.read_csv("now.csv"))


@each("*/*.csv")
def test_a_folders_tables_come_back_from_its_jobs(stored):
    shutil.copytree(stored.parent, "copy")
    Path("copy", stored.name).unlink()
    run("report", "copy")
    assert_kept(pd.read_csv(stored), pd.read_csv(Path("copy", stored.name)))


def test_what_the_first_release_did_not_store_stays_missing():
    shutil.copytree(FIRST / "study", "study")
    for file in [Path("study/config.toml"), Path("study/jobs/00000.json")]:  # it stored guided as it did wide
        file.write_text(file.read_text().replace('"wide"', '"guided"'))
    assert "claimed" not in run_json("report", "study")["modes"]["guided"]
    rows = pd.read_csv("study/results.csv").set_index("mode")
    assert rows.loc["guided", ["p_value", "version", "width_deg", "object"]].isna().all()
    assert rows.loc["blind", "p_value"] == 1.063e-08

    shutil.copytree(FIRST / "survey", "survey")
    assert "known as" not in run("report", "survey").stdout
    (stream,) = json.loads(Path("survey/summary.json").read_text())["streams"]
    assert stream["p_value"] is None and stream["log10_p"] is None


def test_a_study_of_todays_mocks_can_be_extended_in_a_mode_that_has_not_changed():
    shutil.copytree(SECOND / "study", "copy")
    longer = ["study", "copy/config.toml", "-o", "copy", "--streams", 2]
    assert "in its version '2', and it is now '3'" in refusal(*longer)
    run(*longer, "--modes", "wide")
    stored, now = (
        pd.read_csv(Path(folder, "results.csv"), dtype={"version": str}) for folder in (SECOND / "study", "copy")
    )
    assert_kept(
        stored[stored["mode"] == "wide"].reset_index(drop=True), now.query("stream == 0").reset_index(drop=True)
    )
    assert (now["stream"] == 1).sum() == 2
    for job in (SECOND / "study/jobs").iterdir():  # the results of the other modes are kept
        assert Path("copy/jobs", job.name).read_bytes() == job.read_bytes()


@pytest.mark.parametrize(("stored", "version"), [(FIRST / "study", 1), (SECOND / "study-of-mock-version-2", 2)])
def test_a_study_of_older_mocks_is_compared_with_a_new_one_and_is_not_extended(stored, version):
    shutil.copytree(stored, "old")
    said = refusal("study", "old/config.toml", "-o", "old", "--streams", 2)
    assert f"study.mock_version is {version}" in said and "--set study.mock_version=auto" in said
    assert Path("old/config.toml").read_text() == (stored / "config.toml").read_text()
    assert "only 3 can be made" in refusal("mock", "-o", "a.h5", f"--set=study.mock_version={version}")
    run("study", "old/config.toml", "-o", "new", "--set=study.mock_version=auto")
    assert all(pair["streams"] == 1 for pair in run_json("compare", "old", "new")["comparisons"])


def test_a_survey_goes_on_whatever_the_settings_of_mocks():
    shutil.copytree(SECOND / "survey", "copy")
    survey = ["survey", SECOND / "surveyed.h5", "--window=blind", "--top=20", "-o"]
    assert "choose another folder" in refusal(*survey, "copy")  # its blind mode was another method
    again = [*survey, "new"]
    run(*again)
    assert run_json(*again, "--set=study.mock_version=1", "--set=isochrone.feh=0.9")["missing"] == 0
    assert "patch.radius_deg" in refusal(*again, "--radius=10")
