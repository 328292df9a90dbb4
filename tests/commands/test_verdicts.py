"""Failures, false alarms and small streams: where a study or the gate could say yes when it should say no."""

import json
import sys
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from program import refusal, run, run_json, unbroken

SMALL = ["--set=field.stars=600", "--set=stream.members=100", "--set=stream.age_myr=100", "--set=errors.release=none"]

# The 100 members are nearly all that lies at their own motion, so this finds them without a window.
SCRIPT = """
import csv, json, sys, collections
patch, told, output = sys.argv[-3:]
told = json.load(open(told))
rows = list(csv.DictReader(open(patch)))
cell = lambda row: (round(float(row["mu_phi"])), round(float(row["mu_lambda"])))
counts = collections.Counter(map(cell, rows))
has_stream, p = len(rows) > 600, 1
{change}
with open(output, "w") as out:
    out.write("source_id,score,p_value\\n")
    out.writelines(f"{{row['source_id']}},{{counts[cell(row)]}},{{1e-9 if has_stream else p}}\\n" for row in rows)
"""


def detector(name, change="", blind=True):
    Path(f"{name}.py").write_text(SCRIPT.format(change=change))
    command = json.dumps([sys.executable, "-S", f"{name}.py"])
    return [f"--set=detectors.{name}.command={command}", f"--set=detectors.{name}.blind={str(blind).lower()}"]


def study(folder, modes, *arguments, streams=6):
    return ["study", "reference", "-o", folder, "--streams", streams, "--modes", modes, *SMALL, *arguments]


def test_a_typo_ends_the_study_early_is_refused_by_compare_and_can_be_mended_in_place():
    typo = study("a", "external", "--set=external.command=pyhton,mine.py", "--threads=1", streams=500)
    done = run(*typo, status=2)
    assert "external failed on every stream (5 tried); the first:" in done.stderr and "pyhton" in done.stderr
    assert "external failed on 5 streams, which count as purity 0; the first:" in done.stdout
    assert len(list(Path("a/jobs").iterdir())) == 5
    assert "pyhton" in refusal("compare", "a", "a", "--strict", "--junit", "gate.xml")
    assert "pyhton" in ElementTree.parse("gate.xml").find(".//error").get("message")
    detector("mine")
    mended = run_json(*study("a", "external", f"--set=external.command={sys.executable},mine.py"))
    assert mended["modes"]["external"]["failed"] == 0


def test_a_mode_that_fails_beside_one_that_works_ends_the_study_unless_told_to_go_on():
    late = detector("late", "open('calls', 'a').write('.')", blind=False)
    Path("late.py").write_text(Path("late.py").read_text() + "assert len(open('calls').read()) > 6\n")
    both = study("a", "good,late", *detector("good", blind=False), *late, "--threads=1", streams=8)
    assert "late failed on every stream (5 tried)" in refusal(*both)
    Path("calls").unlink()
    assert run_json(*both, "--set=study.give_up_after=0")["modes"]["late"]["failed"] == 6


def test_a_blind_detector_that_fails_on_every_empty_patch_has_no_rate_of_zero():
    assert "failed on every empty patch" in refusal(
        *study("a", "shy", *detector("shy", "assert has_stream"), streams=2)
    )


def test_the_gate_on_planted_changes_and_its_junit_file():
    changes = {
        "base": "",
        "same": "# the same, as far as these patches can tell",
        "wolf": "p = 0.001",
        "crash": "import os; os.path.exists('once') or open('once', 'w') and sys.exit('<no> \\x01luck')",
        "cheat": "cell = lambda row: row['source_id']; counts = {cell(row): i for i, row in enumerate(rows)}",
    }
    flags = [flag for name, change in changes.items() for flag in detector(name, change)]
    modes = run_json(*study("a", ",".join(changes), *flags, "--threads=1"))["modes"]
    assert [modes[name]["false_alarms"]["alarms"] for name in ("base", "wolf")] == [0, 6]
    assert [(limit["rate"], limit["recovered"]) for limit in modes["wolf"]["false_alarms"]["curve"]] == [
        (0, modes["wolf"]["recovered"]),
        (1, modes["wolf"]["recovered"]),
    ]
    for name, figure in {"wolf": "false_alarms", "crash": "failures", "cheat": "purity_at_n"}.items():
        found = run_json("compare", "a", "--modes", f"base,{name}", "--junit", "gate.xml", status=1)
        assert found["comparisons"][0]["checks"][figure]["verdict"] == "regression"
        suite = ElementTree.parse("gate.xml").find("testsuite")
        assert suite.find(f"testcase[@name='{figure}']/failure") is not None
        assert int(suite.get("failures")) == len(suite.findall("testcase/failure"))
    unsure = run_json("compare", "a", "--modes", "base,same", "--junit", "gate.xml")
    assert unsure["verdict"] == "undecided"
    assert 183 <= unsure["streams_needed"] < 195  # 1 - 0.025^(1/n) < 0.02
    assert ElementTree.parse("gate.xml").find(".//testcase[@name='false_alarms']/skipped") is not None
    assert f"About {unsure['streams_needed']} streams" in unbroken(run("compare", "a", "--modes", "base,same").stdout)
    run("compare", "a", "--modes", "base,same", "--strict", status=1)
    run("compare", "a", "--modes", "base,same", "--strict", "--tolerance", 0.5)
    run("compare", "a", "--modes", "base,base", "--strict")
    assert "no modes base and bse" in refusal("compare", "a", "--modes", "base,bse")
    assert "--modes A,B" in refusal("compare", "a")
    assert "belongs to the results" in refusal("compare", "a", "a", "--junit", "a/summary.json")


def test_blind_modes_without_empty_patches_do_not_pass_a_strict_gate():
    run(*study("a", "base,wolf", *detector("base"), *detector("wolf", "p = 0"), "--set=study.empty_patches=0"))
    assert "no empty patch" in run("compare", "a", "--modes", "base,wolf", "--strict", status=1).stdout


def test_a_perfect_recovery_of_100_members_is_recovered_though_the_top_250_is_not_pure():
    summary = run_json(*study("a", "guided", "--set=field.stars=3000", "--set=errors.release=dr3", streams=2))
    results = pd.read_csv("a/results.csv")
    assert (results["purity"] <= 0.4).all() and (results["purity_at_n"] > 0.8).all()
    assert (summary["modes"]["guided"]["high_purity"], summary["modes"]["guided"]["recovered"]) == (0, 2)


def test_a_blind_detector_gets_no_window_needs_none_and_must_claim_what_it_recovers():
    told = detector("told", "assert sorted(told) == ['max_p', 'seed']")
    lone = run_json(*study("lone", "told", *told, "--set=stream.members=1", streams=1))
    assert (lone["modes"]["told"]["failed"], lone["window_from_truth"]) == (0, False)
    modes = run_json(*study("a", "told,mute", *told, *detector("mute", "has_stream = False"), streams=3))["modes"]
    assert modes["told"]["recovered"] > 0 == modes["mute"]["recovered"]


@pytest.mark.parametrize("edit", ["script", "table"])
def test_a_changed_detector_does_not_extend_its_old_rows_but_may_join_under_a_new_name(edit):
    first = detector("mine", blind=False)
    run(*study("a", "mine", *first, streams=1))
    before = Path("a/config.toml").read_text()
    changed = (
        detector("mine", "# new", blind=False) if edit == "script" else [*first, "--set=detectors.mine.detect.top=9"]
    )
    assert "holds results of mine in its version" in refusal(*study("a", "mine", *changed, streams=2))
    assert Path("a/config.toml").read_text() == before
    run(*study("a", "other", *detector("other", "# new", blind=False), streams=2))
    assert "holds results of mine" in refusal(*study("a", "mine", *changed, streams=2))


def test_rows_of_another_version_of_a_built_in_mode_are_refused_and_those_of_another_build_remarked_on():
    run(*study("a", "guided", streams=1))
    job = Path("a/jobs/00000.json")
    stored = json.loads(job.read_text())
    stored["modes"]["guided"]["source"] = "0"
    job.write_text(json.dumps(stored))
    assert "come from 2 builds" in run(*study("a", "guided", streams=2)).stdout
    stored["modes"]["guided"]["version"] = "0"
    job.write_text(json.dumps(stored))
    assert "guided in its version '0', and it is now '3'" in refusal(*study("a", "guided", streams=3))
    assert "MIXED" in run("report", "a").stdout


def test_a_survey_says_when_a_release_without_versions_searched_some_of_its_patches():
    run("mock", "-o", "mock.h5", "--center", "150,30", "--field-stars", 20000)
    Path("centers.csv").write_text("ra,dec\n150,30\n151,30\n")
    assert "MIXED" not in run("survey", "mock.h5", "-o", "a", "--centers", "centers.csv", "--mode", "guided").stdout
    job = Path("a/jobs/patch-00000.json")
    stored = json.loads(job.read_text())
    del stored["mode_version"]
    job.write_text(json.dumps(stored))
    assert "MIXED" in run("report", "a").stdout
