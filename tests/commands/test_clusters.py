"""Slurm's queues, and file systems whose locks hold on one node alone."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from program import HAS_KERNEL, PROGRAM, ROOT, TINY, command, refusal, run, run_json, table, wait_until

STUDY = ["study", "reference", "--streams", 8, "--modes", "guided", *TINY, "--quiet"]
HOSTILE = '<b>"x"; $(y)'


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole") / "study"
    run(*STUDY, "-o", folder)
    return table(folder)


def slurm(**settings):
    return ["--slurm", *(f"--set=slurm.{key}={json.dumps(value)}" for key, value in settings.items())]


def queue(fields="%j"):
    return subprocess.run(["squeue", "-h", "-o", fields], capture_output=True, text=True, check=True).stdout


def drive_slurm():
    """Runs inside the cluster, whose arrays have at most two tasks."""
    os.environ["SBATCH_PARTITION"] = "absent"
    # Each task tells its node, and the second waits until it is cancelled.
    setup = [
        'echo "$SLURMD_NODENAME" >> ../nodes',
        "while [[ $SLURM_ARRAY_TASK_ID == 1 && ! -e ../go ]]; do sleep 0.1; done",
    ]
    submit = [*STUDY, "-o", "a 'b'", f"--set=study.name={HOSTILE}"]
    first = run_json(*submit, *slurm(tasks=5, partition="tests", setup=setup))
    assert first["tasks"] == [0, 1]
    assert HOSTILE in queue()
    wait_until(lambda: Path("nodes").exists() and len(set(Path("nodes").read_text().split())) == 2)
    subprocess.run(["scancel", f"{first['array_job']}_1"], check=True)
    wait_until(lambda: not queue())
    assert len(table("a 'b'")) == 4
    Path("go").touch()
    Path("nodes").unlink()
    assert run_json(*submit, *slurm(partition="tests", setup=setup, constraint="new|newer"))["tasks"] == [1]
    wait_until(lambda: not queue())
    assert set(Path("nodes").read_text().split()) == {"second"}

    run("mock", "-o", "patch.h5", "--center", "10,-50", *TINY)
    survey = ["survey", "patch.h5", "--centers", "sky", "--min-latitude", 60, "-o", "survey"]
    held = run_json(*survey, *slurm(partition="tests", at_once=1, options=["--hold"], report_partition="absent"))
    assert "invalid partition" in held["report_refusal"].lower()
    assert queue("%i").split() == [f"{held['array_job']}_[0-1%1]"]
    subprocess.run(["scontrol", "release", held["array_job"]], check=True)
    wait_until(lambda: not queue())


@pytest.mark.skipif(
    os.geteuid() != 0 or not shutil.which("slurmctld"), reason="Slurm needs root and Debian's slurmctld"
)
def test_on_two_nodes_with_a_task_cancelled(undisturbed):
    environment = {**os.environ, "PYTHONPATH": str(ROOT / "tests"), "TIDALBENCH_BUILD": str(PROGRAM.parent)}
    subprocess.run([ROOT / "tests/slurm-cluster", sys.executable, __file__], check=True, env=environment, timeout=400)
    assert table("a 'b'") == undisturbed
    assert "$(y)" not in Path("a 'b'/slurm/tasks.sh").read_text()
    summary = json.loads(Path("survey/summary.json").read_text())
    assert summary["missing"] == 0
    assert summary["streams"]


@pytest.fixture
def sbatch(monkeypatch):
    """A stand-in that keeps its flags, and like many a GPU partition refuses a job without a GPU."""
    Path("bin").mkdir()
    for name, text in {
        "sbatch": 'printf "%s\\n" "$@" >> flags\n'
        '[[ $* == *gres* || $* == *=cpu* ]] || { echo "needs a GPU"; exit 1; }\necho 71',
        "scontrol": "echo 'MaxArraySize = 7'; echo 'SchedulerParameters = defer,max_array_tasks=5'",
    }.items():
        Path("bin", name).write_text(f"#!/bin/bash\n{text}\n")
        Path("bin", name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path('bin').resolve()}:{os.environ['PATH']}")
    return lambda: [set(job.splitlines()) for job in Path("flags").read_text().split("--parsable")[1:]]


def test_a_queues_settings_are_flags_and_the_report_may_have_another(sbatch):
    options = ["--reservation=two words", "--mail-type=END,FAIL"]
    queue = {"partition": "gpu", "qos": "long", "constraint": "a&b", "gpu_type": "a100", "gpus": 2, "at_once": 3}
    submitted = run_json(
        "study",
        "demo",
        "-o",
        "a",
        "--modes=wide",
        "--device=cuda",
        *slurm(**queue, options=options, account="us", report_partition="cpu"),
    )
    assert submitted == {"array_job": "71", "report_job": "71", "tasks": [0, 1, 2, 3, 4]}
    tasks, report = sbatch()
    own = {"--partition=gpu", "--qos=long", "--constraint=a&b", "--gres=gpu:a100:2", "--array=0-4%3", *options}
    assert tasks > own | {"--account=us"}
    assert report > {"--partition=cpu", "--account=us", "--dependency=afterany:71"}
    assert not report & own


def test_the_array_is_named_though_the_report_job_is_refused(sbatch):
    said = run("study", "demo", "-o", "a", "--modes=wide", "--device=cuda", *slurm(gpus=1)).stdout
    assert "as job 71" in said
    assert "needs a GPU" in said
    assert len(sbatch()) == 2


@pytest.mark.parametrize(
    ("options", "booked"),
    [
        (["--modes=wide"], HAS_KERNEL),
        (["--modes=guided,refined"], HAS_KERNEL),
        (["--modes=guided", "--device=cuda"], False),
        (["--modes=wide", "--device=cpu"], False),
        (["--modes=wide", "--classifier=trees"], False),
        (["--modes=wide", "--profile=paper"], False),  # this libtorch has no CUDA
        (["--modes=wide", "--set=sweep.training.device=cpu,cuda"], True),
        (["--modes=external", "--set=external.command=cat,"], True),
    ],
)
def test_a_gpu_is_booked_only_where_it_may_be_used(sbatch, options, booked):
    done = run("study", "demo", "-o", "a", *options, *slurm(gpus=1, partition="cpu"))
    assert ("--gres=gpu:1" in sbatch()[0]) == booked
    assert ("no GPU is booked" in done.stderr) != booked


def test_a_job_finds_the_libtorch_module_without_the_environment(sbatch, monkeypatch):
    monkeypatch.setenv("TIDALBENCH_TORCH_MODULE", "/a 'b'/$(c).so")
    show = ["printenv TIDALBENCH_TORCH_MODULE", "exit"]
    run("study", "demo", "-o", "a", "--modes=wide", "--profile=paper", *slurm(gpus=1, setup=show))
    assert "--gres=gpu:1" in sbatch()[0]
    assert subprocess.check_output(["bash", "a/slurm/tasks.sh"], env={}, text=True) == "/a 'b'/$(c).so\n"


@pytest.mark.parametrize("option", ["--array=1", "--wrap=true", "-p", "--qos long", "job.sh"])
def test_an_option_that_would_change_the_job_is_refused(option):
    assert "slurm.options" in refusal(*STUDY, "-o", "a", *slurm(options=[option]))


@pytest.fixture
def lone_locks():
    """An environment in which every lock is granted, as Lustre's localflock grants one on each node."""
    subprocess.run(["c++", "-shared", "-fPIC", "-o", "lone.so", ROOT / "tests/commands/lone_locks.cpp"], check=True)
    return {**os.environ, "LD_PRELOAD": str(Path("lone.so").resolve())}


def test_processes_that_cannot_see_each_others_locks_give_the_same_table(undisturbed, lone_locks):
    shards = [["--shard", "0/2"], ["--shard", "1/2"], []]
    all_at_once = [subprocess.Popen(command(*STUDY, "-o", "a", *shard), env=lone_locks) for shard in shards]
    assert [process.wait() for process in all_at_once] == [0, 0, 0]
    assert table("a") == undisturbed


def test_a_shard_leaves_the_temporary_files_of_another(lone_locks):
    Path("slow.py").write_text(
        "import os, sys, time\n"
        "open('started', 'w').close()\n"
        "while not os.path.exists('go'): time.sleep(0.01)\n"
        "open(sys.argv[-1], 'w').write('source_id,score\\n1,1\\n2,0\\n')\n"
    )
    detector = json.dumps([sys.executable, str(Path("slow.py").resolve())])
    study = ["study", "reference", "--streams", 1, "--modes", "external", *TINY, f"--set=external.command={detector}"]
    with subprocess.Popen(command(*study, "-o", "a", "--shard", "0/2"), env=lone_locks) as working:
        try:
            wait_until(Path("started").exists)
            fresh, old = (Path("a/jobs", f".tidalbench-of-another-node-{age}.part") for age in ("fresh", "old"))
            fresh.touch()
            old.touch()
            os.utime(old, (time.time() - 8 * 86400,) * 2)
            run(*study, "-o", "a", "--shard", "1/2", env=lone_locks)
        finally:
            Path("go").touch()
    assert working.returncode == 0
    assert [row["error"] for row in table("a")] == [""]
    assert list(Path("a").rglob(".tidalbench-*")) == [fresh]


if __name__ == "__main__":
    drive_slurm()
