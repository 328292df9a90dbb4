"""However a study is disturbed or divided, it gives the table of an undisturbed run."""

import csv
import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from program import PROGRAM, ROOT, TINY, command, refusal, run, run_json

STUDY = ["study", "reference", "--streams", 12, "--modes", "wide,guided", *TINY, "--quiet"]


def table(folder):
    with open(Path(folder) / "results.csv", newline="") as file:
        return [
            {name: cell for name, cell in row.items() if name not in ("seconds", "study")}
            for row in csv.DictReader(file)
        ]


def jobs(folder):
    return len(list(Path(folder).glob("jobs/[0-9]*.json")))


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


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


def test_a_damaged_job_is_named():
    run("study", "reference", "--streams", 1, "--modes", "guided", *TINY, "-o", "a")
    Path("a/jobs/00000.json").write_text('{"format_version": 1')
    assert "00000.json: is damaged" in refusal("report", "a")


HOSTILE = '<b>"x"; $(y)'


def drive_slurm():
    """Runs inside the cluster."""
    submit = [
        *STUDY,
        "-o",
        "a 'b'",
        "--slurm",
        "--set=slurm.tasks=2",
        "--set=slurm.partition=tests",
        f"--set=study.name={HOSTILE}",
    ]

    def queue():
        return subprocess.run(["squeue", "-h", "-o", "%j"], capture_output=True, text=True, check=True).stdout

    first = run_json(*submit)
    assert first["tasks"] == [0, 1]
    assert HOSTILE in queue()
    wait_until(Path("a 'b'/jobs/00001.json").exists)
    subprocess.run(["scancel", f"{first['array_job']}_1"], check=True)
    wait_until(lambda: not queue())
    assert 7 <= jobs("a 'b'") < 12
    assert len(table("a 'b'")) == 2 * jobs("a 'b'")
    assert run_json(*submit)["tasks"] == [1]
    wait_until(lambda: not queue())

    run("mock", "-o", "patch.h5", "--center", "10,-50", *TINY)
    Path("centers.csv").write_text("ra,dec\n10,-50\n12,-50\n")
    run("survey", "patch.h5", "--centers", "centers.csv", "-o", "survey", "--slurm")
    wait_until(lambda: not queue())


@pytest.mark.skipif(
    os.geteuid() != 0 or not shutil.which("slurmctld"), reason="Slurm needs root and Debian's slurmctld"
)
def test_through_slurm_with_a_task_cancelled(undisturbed):
    environment = {**os.environ, "PYTHONPATH": str(ROOT / "tests"), "TIDALBENCH_BUILD": str(PROGRAM.parent)}
    subprocess.run([ROOT / "tests/slurm-cluster", sys.executable, __file__], check=True, env=environment, timeout=400)
    assert table("a 'b'") == undisturbed[0]
    assert "$(y)" not in Path("a 'b'/slurm/tasks.sh").read_text()
    assert Path("survey/patches.csv").read_text().count("\n") == 3


if __name__ == "__main__":
    drive_slurm()
