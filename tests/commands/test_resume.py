"""However a study is disturbed or divided, it gives the table of an undisturbed run."""

import json
import random
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from program import TINY, command, refusal, run, run_json, table

STUDY = ["study", "reference", "--streams", 12, "--modes", "wide,guided", *TINY, "--quiet"]


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole") / "study"
    start = time.monotonic()
    run(*STUDY, "-o", folder, "--threads", 1)
    assert len(table(folder)) == 24
    return table(folder), time.monotonic() - start


def test_killed_at_twenty_random_moments(undisturbed):
    expected, seconds = undisturbed
    moments = random.Random(1)
    killed = 0
    while killed < 20:
        process = subprocess.Popen(command(*STUDY, "-o", "a", "--threads", 1), stdout=subprocess.DEVNULL)
        time.sleep(moments.uniform(0, seconds / 8))
        process.send_signal(signal.SIGKILL if killed % 4 else signal.SIGINT)
        assert process.wait() <= 0
        killed += process.returncode < 0
        if process.returncode == 0:  # start again, so that the next kill also finds work to break
            assert table("a") == expected
            shutil.rmtree("a")
    run(*STUDY, "-o", "a")
    assert table("a") == expected
    assert not list(Path("a").rglob(".tidalbench-*"))


def test_in_shards(undisturbed):
    assert run_json(*STUDY, "-o", "a", "--shard", "1/3") == {"jobs": 12, "missing": 8}
    assert run_json(*STUDY, "-o", "a", "--dry-run")["missing"] == 8
    assert run_json("report", "a")["modes"]["wide"]["streams"] == 4
    for shard in ["2/3", "3/3"]:
        run(*STUDY, "-o", "a", "--shard", shard)
    assert table("a") == undisturbed[0]


def test_two_processes_on_one_folder(undisturbed):
    both = [subprocess.Popen(command(*STUDY, "-o", "a", "--threads", 1), stdout=subprocess.DEVNULL) for _ in range(2)]
    assert [process.wait() for process in both] == [0, 0]
    assert table("a") == undisturbed[0]


@pytest.mark.parametrize("most_bytes", [1000, 5000, 100_000])
def test_after_a_full_disk(undisturbed, most_bytes):
    """The three sizes stop it at its settings, at its first job and at its report."""

    def fill():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))

    assert "a/" in run(*STUDY, "-o", "a", status=3, preexec_fn=fill).stderr
    run(*STUDY, "-o", "a")
    assert table("a") == undisturbed[0]


def test_a_damaged_job_is_named_and_so_is_the_copy_of_another():
    run("study", "reference", "--streams", 2, "--modes", "guided", *TINY, "-o", "a")
    Path("a/jobs/00000.json").write_text(Path("a/jobs/00001.json").read_text())
    assert "00000.json: is damaged (it holds another job's result)" in refusal("report", "a")
    Path("a/jobs/00000.json").write_text('{"format_version": 1')
    assert "00000.json: is damaged" in refusal("report", "a")


def test_a_shard_of_a_large_study_reads_only_its_own_jobs_unless_it_is_the_last():
    study = ["study", "reference", "--streams", 10_001, "--modes", "guided", *TINY, "-o", "a"]
    assert run_json(*study, "--shard", "0/10001") == {"jobs": 10_001, "missing": 10_000}
    job = json.loads(Path("a/jobs/00000.json").read_text())
    job["modes"]["guided"]["picture"] = []
    for stream in range(3, 10_001):
        Path(f"a/jobs/{stream:05}.json").write_text(json.dumps({**job, "stream": stream, "job": f"{stream:05}"}))
    Path("a/jobs/00003.json").write_text("{")
    assert run_json(*study, "--shard", "1/10001") == {"jobs": 10_001, "missing": 1}
    assert "00003.json: is damaged" in refusal(*study, "--shard", "2/10001")
    Path("a/jobs/00003.json").unlink()
    assert run_json(*study, "--shard", "3/10001")["modes"]["guided"]["streams"] == 10_001
