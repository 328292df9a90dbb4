"""The whole GPU path, on the stand-in for NVIDIA's driver of tests/gpu, whose cards run the kernel on the CPU."""

import json
import os
import subprocess
from pathlib import Path

import pytest
from program import BUILD, HAS_KERNEL, TINY, real_file, run, table

KERNEL = "fused cuda fp32 (stand-in on the CPU)"


def on_cards(cards, *arguments, status=0):
    environment = {"LD_LIBRARY_PATH": str(BUILD / "stand-in"), "STAND_IN_GPUS": cards, "STAND_IN_LOG": "launches"}
    done = run(*arguments, "--json", status=status, env=os.environ | environment)
    return json.loads(done.stdout or "{}"), " ".join(done.stderr.split())


def launches():
    """The card and the blocks of each."""
    return [tuple(map(int, line.split())) for line in Path("launches").read_text().splitlines()]


@pytest.fixture(scope="module")
def detect(tmp_path_factory):
    path = tmp_path_factory.mktemp("gpu") / "patch.h5"
    run("mock", "-o", path, "--seed=1", *TINY)
    return ["detect", path, "-o", "top.csv", "--window=truth", "--mode=wide", "--top=100", "--set=training.steps=40"]


def test_a_two_pass_study_takes_the_gpus_by_default_and_has_the_purities_of_the_fused_trainer():
    study = ["study", "demo", "--streams=4", "--modes=two-pass", "--threads=2", "--set=training.ensemble=1", *TINY]
    study += ["--set=training.steps=150"]
    run(*study, "-o", "fused")
    summary, _ = on_cards("sound,sound", *study, "-o", "kernel")
    assert summary["trainer"] == KERNEL
    for ours, theirs in zip(table("kernel"), table("fused"), strict=True):
        assert float(ours["purity"]) == pytest.approx(float(theirs["purity"]), abs=0.05)
    assert {card for card, blocks in launches() if blocks >= 5} == {0, 1}


def test_the_networks_of_several_streams_share_launches_and_no_result_depends_on_that():
    study = ["study", "demo", "--streams=3", "--modes=wide", "--set=training.ensemble=1", *TINY]
    study += [
        "--set=training.steps=800",
        "--set=training.batch=64",
        "--set=training.hidden=8,",
        "--set=training.folds=2",
    ]
    on_cards("sound", *study, "-o", "alone", "--set=study.streams_at_once=1")
    assert max(blocks for _, blocks in launches()) == 2
    on_cards("sound", *study, "-o", "together", "--set=study.streams_at_once=3")
    assert max(blocks for _, blocks in launches()) > 2
    assert table("together") == table("alone")


def test_refined_finds_gd1_in_the_real_corridor_through_the_kernel():
    members = real_file("members/gd1_dr3_bonaca_pricewhelan.fits")
    search = ["detect", real_file("field/gd1_dr3_corridor.fits"), "--center=148.6,36", "--window=-12.37,0.54"]
    search += ["--mode=refined", "--rank=signal-region", "--top=50", "--members", members, "-o", "top.csv"]
    found, _ = on_cards("sound", *search)
    assert found["trainer"] == KERNEL
    assert found["purity"] >= 0.68  # as for 98 in 100 seeds of the fused trainer


@pytest.mark.parametrize(
    ("card", "cause"),
    [
        ("wrong", "gradient does not match the reference"),
        ("full", "its memory is full"),
        ("exclusive", "exclusive mode"),
        ("old", "the driver supports up to CUDA 11.8" if HAS_KERNEL else "no CUDA kernel"),
        ("breaks", "unspecified failure"),
    ],
)
def test_a_card_that_fails_is_named_and_the_cpu_goes_on_unless_a_gpu_was_asked_for(detect, card, cause):
    run(*detect)
    expected = Path("top.csv").read_text()
    found, notes = on_cards(card, *detect)
    assert notes.count(cause) == 1 and "GPU 0" in notes and "training on the CPU" in notes
    assert "cuda" not in found["trainer"] and Path("top.csv").read_text() == expected
    assert cause in on_cards(card, *detect, "--device=cuda", status=2)[1]


def test_the_other_cards_go_on_without_one_that_fails(detect):
    found, notes = on_cards("exclusive,sound", *detect)
    assert found["trainer"] == KERNEL and "the other GPUs go on" in notes


def test_tasks_that_do_not_fit_on_a_card_together_wait_for_each_other():
    study = ["study", "demo", "--streams=4", "--modes=wide", "--set=study.streams_at_once=4", "--device=cuda", *TINY]
    summary, _ = on_cards("small", *study, "-o", "a", "--set=training.ensemble=3", "--set=training.steps=20")
    assert summary["modes"]["wide"]["failed"] == 0
    assert max(blocks for _, blocks in launches()) == 15


def test_no_card_is_opened_by_a_mode_that_does_not_train_and_none_is_missed_where_there_is_none(detect):
    guided = [word for word in detect if word != "--mode=wide"]
    assert "GPU" not in on_cards("exclusive", *guided)[1]
    assert "GPU" not in on_cards("", *detect)[1]
    assert "no CUDA device was found" in on_cards("", *detect, "--device=cuda", status=2)[1]


def test_wide_networks_say_why_they_leave_a_card_idle(detect):
    wide = ["--set=training.hidden=256,256", "--set=training.batch=10000", "--set=training.ensemble=1"]
    found, notes = on_cards("sound", *detect[:-1], "--set=training.steps=1", *wide)
    assert "cuda" not in found["trainer"] and "need libtorch with CUDA" in notes
    environment = {"LD_LIBRARY_PATH": str(BUILD / "stand-in")}
    environment["TIDALBENCH_TORCH_MODULE"] = str(BUILD / "libtidalbench_torch.so")
    refused = run(*detect, *wide, "--device=cuda", status=2, env=os.environ | environment).stderr
    assert "newer one than the driver's 11.8" in refused


def test_backends_checks_the_kernel_on_each_card():
    found, _ = on_cards("sound,wrong", "backends", "--seconds=0.01", "--threads=1", status=1)
    assert [one["sound"] for one in found["backends"] if one["backend"] == "cuda"] == [False]


# The first barrier follows the loading, and the third to the twelfth are a tile's. The second is the twelfth again.
@pytest.mark.parametrize("left_out", [0, 1, *range(3, 13)])
def test_thread_sanitizer_finds_no_race_in_the_kernel_but_one_for_any_barrier_that_is_left_out(left_out):
    # Without the random layout of memory, in which GCC 12's sanitizer may find no room.
    command = ["setarch", "-R", BUILD / "kernel_races", str(left_out)]
    done = subprocess.run(
        command, capture_output=True, text=True, env={**os.environ, "TSAN_OPTIONS": "halt_on_error=1"}
    )
    assert (done.returncode != 0, "data race" in done.stderr) == (left_out > 0, left_out > 0), done.stderr
