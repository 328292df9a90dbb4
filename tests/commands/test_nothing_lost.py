"""No input, result or column is lost, and what cannot be done is refused before any work."""

import json
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import SkyCoord
from program import TINY, refusal, run, run_json

STUDY = ["study", "reference", "--modes", "guided", *TINY]


@pytest.fixture
def stars():
    """Writes stars.csv: a mock with Gaia-like ids, and columns of the user's own."""
    run("mock", "-o", "mock.csv", "--seed", 7, *TINY)
    frame = pd.read_csv("mock.csv").drop(columns="format_version")
    random = np.random.default_rng(1)
    frame["source_id"] += 2**61
    frame["feh"] = random.normal(-2 * frame["member"], 0.1).round(3)
    frame["name"] = [f"star, no. {i}" for i in frame.index]
    frame["other_id"] = pd.Series(frame["source_id"] + 7, dtype="Int64").mask(frame.index % 3 == 0)
    frame["motion"] = 2 * frame["mu_lambda"]
    frame.to_csv("stars.csv", index=False)
    return frame


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_no_command_replaces_what_it_reads(stars):
    os.symlink("stars.csv", "soft.csv")
    os.link("stars.csv", "hard.csv")
    os.symlink("stars.csv", "page.html")
    Path("own.toml").write_text('[field]\nbackground = "stars.csv"\n')
    before = files()
    for output in ["stars.csv", "soft.csv", "hard.csv", Path.cwd() / "." / "stars.csv"]:
        for command in (
            ["convert", "mock.csv", "stars.csv"],
            ["mock", "--background", "stars.csv"],
            ["mock", "--config", "own.toml"],
            ["scan", "mock.csv", "--members", "stars.csv"],
        ):
            assert "is an input too" in refusal(*command, "-o", output)
    assert "is an input too" in refusal("morphology", "stars.csv", "--report", "page.html")
    assert "end the name in .html" in refusal("scan", "stars.csv", "-o", "a.csv", "--report", "a.pdf")
    assert files() == before


def test_no_command_writes_over_results_that_are_not_its_own(stars):
    run(*STUDY, "-o", "study", "--streams", 1)
    run("survey", "stars.csv", "-o", "survey")
    Path("theirs").mkdir()
    Path("theirs/results.csv").write_text("a month of work")
    before = files()
    assert "holds 'results.csv'" in refusal(*STUDY, "-o", "theirs")
    assert "holds 'results.csv'" in refusal("survey", "stars.csv", "-o", "theirs")
    assert "holds a study" in refusal("survey", "stars.csv", "-o", "study")
    assert "is an input too" in refusal("survey", "survey/candidates.csv", "-o", "survey")
    assert "belongs to the results" in refusal("scan", "stars.csv", "-o", "study/results.csv")
    assert "belongs to the results" in refusal("compare", "study", "study", "--report", "study/report.html")
    assert files() == before
    run("compare", "study", "study", "--report", "study/change.html")


def test_fewer_streams_do_not_shrink_a_study():
    run(*STUDY, "-o", "a", "--streams", 3)
    before = files()
    assert "holds 3 streams" in run(*STUDY, "-o", "a", "--streams", 1).stderr
    assert files() == before


@pytest.mark.parametrize("command", [["convert"], ["detect", "--window", "truth"], ["scan"], ["survey"]])
def test_other_columns_reach_the_output(stars, command):
    survey = command == ["survey"]
    run(*command, "stars.csv", "-o", "out" if survey else "out.csv", "--where", "bp_rp<1.5")
    found = pd.read_csv("out/candidates.csv" if survey else "out.csv", dtype={"other_id": "Int64"}).set_index(
        "source_id"
    )
    assert len(found) >= 100 and found["bp_rp"].max() < 1.5
    own = ["feh", "name", "other_id"]
    pd.testing.assert_frame_equal(found[own], stars.set_index("source_id").loc[found.index, own])


def test_any_numeric_column_is_a_feature_unless_it_tells_the_label(stars):
    detect = [
        "detect",
        "stars.csv",
        "-o",
        "a.csv",
        "--window",
        "truth",
        "--mode",
        "one-pass",
        "--set=training.effort=0.3",
        "--top=100",
    ]
    assert run_json(*detect, "--features", "feh", "--keep", "none")["purity"] > 0.9
    assert "name" not in pd.read_csv("a.csv")
    assert "holds text" in refusal(*detect, "--features", "name")
    assert "gives the label away" in refusal(*detect, "--features", "motion")


def test_a_background_keeps_its_ids_where_no_detector_sees_them(stars):
    run("mock", "--background", "stars.csv", "--where", "member==0", "-o", "a.csv", "--seed", 7, *TINY)
    made = pd.read_csv("a.csv")
    assert set(made["background_id"][made["member"] == 1]) == {-1}
    real = made[made["member"] == 0].set_index("background_id").sort_index()
    pd.testing.assert_series_equal(
        real["ra"], stars[stars["member"] == 0].set_index("source_id")["ra"], check_names=False
    )
    detect = ["detect", "a.csv", "-o", "b.csv", "--window", "truth", "--mode", "one-pass", *TINY]
    assert "must not see" in refusal(*detect, "--features", "background_id")
    run(*detect)
    assert "background_id" in pd.read_csv("b.csv")


def test_a_survey_accounts_for_its_members_once_and_takes_galactic_centres(stars):
    members = stars[stars["member"] == 1].rename(columns={"source_id": "star"})[["star"]]
    pd.concat([members, pd.DataFrame({"star": [2**62]})]).to_csv("list.csv", index=False)
    center = SkyCoord(*stars.loc[np.hypot(stars["phi"], stars["lambda"]).idxmin(), ["ra", "dec"]], unit="deg").galactic
    pd.DataFrame({"l": center.l.deg + np.arange(2), "b": center.b.deg}).to_csv("centers.csv", index=False)
    options = [
        "--centers",
        "centers.csv",
        "--radius",
        20,
        "--members",
        "list.csv",
        "--members-column",
        "source_id=star",
    ]
    assert "400 of 401 listed stars" in run("survey", "stars.csv", "-o", "a", *options).stderr
    summary = json.loads(Path("a/summary.json").read_text())
    assert summary["member_list"] == {"listed": 401, "by_id": 400, "by_position": 0}
    assert summary["patches"][0]["center"] == pytest.approx([center.icrs.ra.deg, center.icrs.dec.deg], abs=1e-4)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("mock -o a.csv --stream-stars 1e7", "limit of 1000000"),
        ("mock -o a.csv --stream-stars auto --set progenitor.mass_msun=1e9", "limit of 10000000"),
        ("study reference -o a --set sweep.stream.members=100,1e7", "limit of 1000000"),
        ("study reference -o a --streams 10000000", "limit of 1000000 jobs"),
        ("study windows -o a --streams 100000 --dry-run", "limit of 1000000 jobs"),
        ("study reference -o a --set stream.members=0", "below 2"),
        ("study reference -o a --set input.where=ruwe<1", "no field.background"),
    ],
)
def test_settings_past_a_limit_are_refused_before_any_work(command, cause):
    assert cause in refusal(*command.split())
    assert not os.listdir()


def test_a_sweep_says_which_points_it_left_out():
    done = run(*STUDY, "-o", "a", "--streams", 1, "--set", "sweep.window.sr=1,4")
    for said in done.stderr, done.stdout, Path("a/report.html").read_text():
        assert "leaves out the point window.sr=4: its sidebands (sb = 3)" in said
    assert json.loads(Path("a/summary.json").read_text())["left_out"][0]["settings"] == {"window.sr": 4}


def test_a_score_of_nan_leaves_that_star_unranked():
    for name, first in {"nan": "1,nan", "absent": ""}.items():
        lines = f"['{first}'] + [f'{{i}},{{i % 97}}' for i in range(2, 6401)]"
        Path(f"{name}.py").write_text(
            f"import sys\nprint(*({lines}), sep='\\n', file=open(sys.argv[3], 'w'), flush=True)"
        )
        command = f"external.command={sys.executable},{name}.py"
        assert (
            "1 stars got nan"
            in run("study", "reference", "-o", name, "--streams=1", "--modes=external", "--set", command, *TINY).stderr
        )
    nan, absent = (pd.read_csv(f"{name}/results.csv").drop(columns="version") for name in ("nan", "absent"))
    assert nan.equals(absent)
    assert pd.read_csv("nan/results.csv")["error"].isna().all()
