"""Sweeps, the user's detector, and compare."""

import sys
from pathlib import Path

import pandas as pd
import pytest
from program import TINY, refusal, run, run_json


def study(folder, *arguments, streams=2, modes="wide"):
    return run_json("study", "reference", "-o", folder, "--streams", streams, "--modes", modes, *TINY, *arguments)


def test_a_point_of_a_sweep_is_the_study_with_those_settings():
    study("swept", "--set=sweep.window.sr=0.5,1", "--set=sweep.stream.members=200,400")
    study("plain", "--set=window.sr=0.5")
    swept, plain = pd.read_csv("swept/results.csv"), pd.read_csv("plain/results.csv")
    assert len(swept) == 8
    assert swept.groupby("stream")["distance_kpc"].nunique().tolist() == [1, 1]
    point = swept[(swept["window.sr"] == 0.5) & (swept["stream.members"] == 400)]
    assert point["purity"].tolist() == plain["purity"].tolist()


def test_the_curve_over_n_is_what_another_top_gives():
    study("a", "--set=study.name=a")
    other = study("b", "--set=detect.top=50")["modes"]["wide"]
    curve = pd.read_csv("a/curves.csv").set_index("top")
    assert curve.loc[50, "median_purity"] == pytest.approx(other["median_purity"])


@pytest.mark.parametrize("preset", ["windows", "members", "distance", "releases", "cuts", "hard", "realistic"])
def test_a_dry_run_counts_jobs_and_writes_nothing(preset):
    plan = run_json("study", preset, "-o", "a", "--dry-run")
    assert plan["jobs"] >= plan["streams"] * plan["points"] > 0
    assert plan["seconds"] > 60
    assert not Path("a").exists()


DETECTOR = """
import csv, json, os, sys, time
patch, window, output = sys.argv[1:]
rows = list(csv.DictReader(open(patch)))
assert "member" not in rows[0]
center = json.load(open(window))["center"]
with open("calls", "a") as calls:
    calls.write(".")
if os.path.getsize("calls") == 1:
    {fault}
with open(output, "w") as out:
    out.writelines(f"{{row['source_id']}},{{-abs(float(row['mu_lambda']) - center)}}\\n" for row in rows)
"""


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("os.abort()", "signal"),
        ("sys.exit('=no luck')", "no luck"),
        ("time.sleep(600)", "timed out"),
        ("sys.exit()", "no output"),
        ("open(output, 'w').write('1,high'); sys.exit()", "not a number"),
        ("open(output, 'w').write('0,1'); sys.exit()", "no source_id"),
    ],
)
def test_a_fault_of_the_users_detector_is_recorded_against_its_stream(fault, cause):
    Path("own.py").write_text(DETECTOR.format(fault=fault))
    own = [f"--set=external.command={sys.executable},own.py", "--set=external.timeout_s=5", "--threads=1"]
    summary = study("a", *own, modes="external")["modes"]["external"]
    assert (summary["streams"], summary["failed"]) == (2, 1)
    results = pd.read_csv("a/results.csv")
    assert cause in results["error"][0]
    assert results["purity"][0] == 0 < results["purity"][1]


def test_compare_passes_a_new_seed_and_flags_lost_features():
    study("base", streams=16)
    study("reseeded", "--set=training.seed=5", streams=16)
    study("blinkered", "--set=detect.features=bp_rp", streams=16)
    assert not run_json("compare", "base", "reseeded")["regression"]
    found = run_json("compare", "base", "blinkered", "--report", "change.html", status=1)["comparisons"][0]
    assert found["purity"]["change_interval"][1] < 0
    assert len(found["worse"]) > 8
    assert run_json("compare", "base", "blinkered", "--tolerance", 0.99)["verdict"] == "holds"


def test_compare_says_when_it_cannot_tell_and_refuses_other_mocks():
    study("a")
    study("b", "--set=training.seed=5")
    study("c", "--seed=5")
    assert "too few streams" in run("compare", "a", "b").stdout.lower()
    run("compare", "a", "b", "--strict", status=1)
    assert "study.seed = 1000, not 5" in refusal("compare", "a", "c")
