"""The refined mode in each command, the stacked trainer in a study, and the check of the back ends."""

import csv
import subprocess

import pytest
from program import ROOT, TINY, refusal, run, run_json


def rows_of(folder):
    with open(folder / "results.csv") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def patch(tmp_path_factory):
    path = tmp_path_factory.mktemp("refined") / "patch.h5"
    run("mock", "-o", path, "--seed=1", *TINY)
    return path


def test_detect_says_whether_the_refined_mode_found_a_stream(patch, tmp_path):
    detect = ["detect", patch, "-o", tmp_path / "top.csv", "--mode=refined", "--top=100"]
    found = run_json(*detect, "--window=truth")
    assert found["found_stream"] and found["log10_p"] < -10 and found["purity"] > 0.9
    assert found["trainer"].startswith("fused")
    assert ": a stream at p < 0.05" in run(*detect, "--window=truth").stdout
    detect[1] = tmp_path / "field.h5"
    run("mock", "-o", detect[1], "--seed=1", *TINY, "--set=stream.members=0")
    assert "NO STREAM" in run(*detect, "--window=-4,1").stdout


def test_a_survey_keeps_the_p_value_of_each_patch(patch, tmp_path):
    run("survey", patch, "-o", tmp_path / "s", "--mode=refined", "--window=truth")
    run("report", tmp_path / "s")
    with open(tmp_path / "s" / "patches.csv") as file:
        assert [float(row["p_value"]) < 1e-10 for row in csv.DictReader(file)] == [True]


def test_outputs_name_a_trainer_only_where_one_ran(patch, tmp_path):
    found = run_json("detect", patch, "-o", tmp_path / "top.csv", "--mode=guided", "--window=truth")
    assert found["trainer"] == "" and found["found_stream"]
    study = ["study", "demo", "-o", tmp_path / "a", "--streams=2", "--set=study.empty_patches=0", *TINY]
    assert "fused" not in run(*study, "--modes=guided").stdout
    assert run_json(*study, "--modes=guided")["trainer"] == ""
    assert run_json(*study, "--modes=guided,refined")["trainer"].startswith("fused")
    summary = run_json(*study, "--modes=guided,refined,blind")
    assert summary["trainer"].startswith("fused")
    assert summary["modes"]["refined"]["claimed_and_recovered"] == 2
    assert {row["mode"] for row in rows_of(tmp_path / "a") if row["p_value"]} == {"guided", "refined", "blind"}


def test_a_study_in_stacks_has_the_purities_of_the_fused_trainer(tmp_path):
    study = ["study", "demo", "--streams=3", "--modes=wide,refined", "--set=study.empty_patches=0", *TINY]
    run(*study, "-o", tmp_path / "fused", "--backend=cpu")
    stacked = run_json(*study, "-o", tmp_path / "torch", "--backend=torch", "--set=study.streams_at_once=3")
    assert stacked["trainer"].startswith("libtorch")
    for ours, theirs in zip(rows_of(tmp_path / "torch"), rows_of(tmp_path / "fused"), strict=True):
        assert float(ours["purity"]) == pytest.approx(float(theirs["purity"]), abs=0.05)


def test_backends_are_checked_and_one_is_advised():
    found = run_json("backends", "--seconds=0.01", "--threads=1")
    sound = {
        (one["backend"], one["device"]): one for one in found["backends"] if one["sound"] and one["precision"] == "fp32"
    }
    assert all(one["sound"] or one["refusal"] for one in found["backends"])
    assert 0 < sound["cpu", "cpu"]["gradient_error"] < 1e-5
    counts = sound["torch", "cpu"]["operations_in_a_step"]
    assert counts["1"] == counts["16"] > 20
    assert all((use["backend"], use["device"]) in sound for use in found["use"].values()) and len(found["use"]) == 2
    assert "--seconds" in refusal("backends", "--seconds=0")


@pytest.mark.parametrize(
    ("version", "symbol", "cause"), [("1.12.1", "St7__cxx11", "1.13"), ("2.4.0+cu121", "Ss", "ABI=0")]
)
def test_a_wheel_that_cannot_be_linked_is_refused_by_cmake(tmp_path, version, symbol, cause):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "libtorch_cpu.so").touch()
    (tmp_path / "lib" / "libc10.so").write_text(f"\0_ZN3c105Error{symbol}\0")
    (tmp_path / "version.py").write_text(f"__version__ = '{version}'\n")
    script = ["cmake", f"-DTIDALBENCH_TORCH={tmp_path}", "-P", ROOT / "cmake" / "torch_wheel.cmake"]
    done = subprocess.run(script, capture_output=True, text=True)
    assert done.returncode != 0 and cause in done.stderr
