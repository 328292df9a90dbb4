"""What scripts/gpu-check runs, in the folder of its pack. It needs only Python, and torch for two of its steps.

Without a GPU the kernel's source runs on the CPU, at a small size, and no time is held against its target.
"""

import importlib.util
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

PACK = Path(__file__).resolve().parent
DEADLINE = time.monotonic() + 450
GPU = (
    shutil.which("nvidia-smi") is not None
    and b"GPU" in subprocess.run(["nvidia-smi", "-L"], capture_output=True).stdout
)
HAS_TORCH = importlib.util.find_spec("torch") is not None
TINY = ["--set=field.stars=6000", "--set=stream.members=400", "--set=detect.top=100"]
#: What is checked, what was measured, its target, and whether that is met; None where it is not judged.
Row = tuple[str, str, str, bool | None]

libraries = [PACK / "lib", *([] if GPU else [PACK / "stand-in"]), os.environ.get("LD_LIBRARY_PATH", "")]
environment = os.environ | {"LD_LIBRARY_PATH": ":".join(filter(None, map(str, libraries)))}


def call(*command: object, ours: bool = True, statuses: tuple[int, ...] = (0,)) -> str:
    """No step takes more than half of the time that is left, so that one that hangs leaves the others theirs."""
    limit = (DEADLINE - time.monotonic()) / 2
    words = list(map(str, command))
    done = subprocess.run(words, env=environment if ours else None, capture_output=True, text=True, timeout=limit)
    print(done.stderr, end="", file=sys.stderr)
    if done.returncode not in statuses:
        print(done.stdout, file=sys.stderr)
        raise RuntimeError(f"exit {done.returncode}: {(done.stderr.strip().splitlines() or ['see above'])[-1]}")
    return done.stdout


def tidalbench(*arguments: object, statuses: tuple[int, ...] = (0,)) -> Any:
    return json.loads(call(PACK / "tidalbench", *arguments, "--json", "--quiet", statuses=statuses))


def judged(met: bool) -> bool | None:
    return met if GPU else None


def build_torch_trainer() -> Iterator[Row]:
    if not HAS_TORCH:
        yield "libtorch and PyTorch", "left out: this Python has no torch", "", None
        return
    code = f"import sys; sys.path.insert(0, {str(PACK)!r}); import _torch; print(_torch.use_torch())"
    environment["TIDALBENCH_TORCH_MODULE"] = call(sys.executable, "-c", code, ours=False).strip()


def sanitize() -> Iterator[Row]:
    if not GPU:
        call("setarch", "-R", PACK / "kernel_races")
        yield "ThreadSanitizer", "no finding", "none", True
        return
    tidalbench("mock", "-o", "tiny.h5", *TINY)
    search = ["detect", "tiny.h5", "-o", "tiny.csv", "--window=truth", "--mode=wide", "--backend=cuda", "--quiet"]
    search += [f"--set=training.{key}" for key in ("steps=4", "ensemble=1", "batch=100", "dropout=0.1", "waves=16")]
    for tool in ["memcheck", "racecheck", "synccheck", "initcheck"]:
        call("compute-sanitizer", "--tool", tool, "--error-exitcode", 9, PACK / "tidalbench", *search)
        yield f"compute-sanitizer {tool}", "no finding", "none", True


def trainers() -> Iterator[Row]:
    found = tidalbench("backends", "--seconds", 3 if GPU else 0.2, statuses=(0, 1))["backends"]
    fast: dict[str, float] = {}
    for one in found:
        if "refusal" in one:
            needed = one["backend"] == "cuda" or (GPU and HAS_TORCH and one["device"] == "cuda")
            name = f"{one['backend']} on {one['device']}, {one['precision']}"
            yield name, one["refusal"], "", False if needed else None
            continue
        yield f"gradient: {one['name']}", f"{one['gradient_error']:.1e}", f"under {one['tolerance']:g}", one["sound"]
        speeds = one.get("samples_per_second", {})
        for profile, speed in speeds.items():
            yield f"`{profile}`: {one['name']}", f"{speed / 1e6:.3g} million samples/s", "", None
        fast[one["backend"]] = max(fast.get(one["backend"], 0), speeds.get("fast", 0))
    peers = {f"the fused trainer on {len(os.sched_getaffinity(0))} cores": fast["cpu"]}
    if HAS_TORCH:
        size = ["cuda", 2, 400, 1600] if GPU else ["cpu", 0.5, 20]
        name = "batched PyTorch" + (" with CUDA graphs" if GPU else " on the CPU")
        peers[name] = float(call(sys.executable, PACK / "batched_torch.py", *size, ours=False))
    for name, speed in peers.items():
        ratio = fast.get("cuda", 0) / speed
        yield f"`fast`: the kernel over {name}", f"{ratio:.2g} times {speed / 1e6:.3g} million", "5", judged(ratio >= 5)


def paper_pass() -> Iterator[Row]:
    """A reference stream, with so many field stars that its window holds as many as the paper's."""
    if not HAS_TORCH:
        return
    wanted, field = (140_000, 300_000) if GPU else (2000, 3000)
    search = ["detect", "patch.h5", "-o", "top.csv", "--window=truth", "--mode=one-pass"]
    for _ in range(2):
        tidalbench("mock", "-o", "patch.h5", "--seed=1000", "--field-stars", field)
        field = field * wanted // tidalbench(*search, "--device=cpu", "--set=training.steps=1")["ranked"]
    size = ["--device=cuda"] if GPU else ["--backend=torch", "--device=cpu", "--set=training.epochs=1"]
    found = tidalbench(*search, "--profile=paper", *size)
    name = f"a `paper` pass on {found['ranked']:,} stars: {found['trainer']}"
    yield name, f"{found['seconds']:.1f} s", "under 10 s", judged(found["seconds"] < 10)


def main_job() -> Iterator[Row]:
    size = ["--streams=100"] if GPU else ["--streams=2", "--set=training.ensemble=1", "--set=training.steps=100", *TINY]
    study = ["study", "reference", "--modes=two-pass,refined", *size]
    purities = {}
    for device in ["auto", "cpu"]:
        start = time.monotonic()
        summary = tidalbench(*study, "-o", device, "--device", device)
        seconds = time.monotonic() - start
        name = f"{size[0].split('=')[1]} streams in `two-pass` and `refined`: {summary['trainer']}"
        if device == "cpu":
            yield name, f"{seconds:.1f} s", "", None
        else:
            yield (
                "`--device auto` takes the kernel",
                summary["trainer"],
                "",
                summary["trainer"].startswith("fused cuda"),
            )
            yield name, f"{seconds:.1f} s", "under 30 s", judged(seconds < 30)
        purities[device] = {mode: figures["mean_purity"] for mode, figures in summary["modes"].items()}
    for mode, ours in purities["auto"].items():
        theirs = purities["cpu"][mode]
        yield f"mean purity of `{mode}`", f"{ours:.3f}", f"the CPU's {theirs:.3f} ± 0.05", abs(ours - theirs) <= 0.05


def rows_of(step: Callable[[], Iterator[Row]]) -> list[Row]:
    rows: list[Row] = []
    try:
        rows.extend(step())
    except (RuntimeError, OSError, subprocess.TimeoutExpired) as error:
        rows.append((step.__name__.replace("_", " "), str(error), "", False))
    return rows


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as pool:
        os.chdir(scratch)
        rows = sum(pool.map(rows_of, [build_torch_trainer, sanitize]), [])  # neither is timed
        for step in [trainers, main_job, paper_pass]:
            rows += rows_of(step)
    print("| check | measured | target | |\n|---|---|---|---|")
    for *cells, met in rows:
        print("| " + " | ".join([*cells, {True: "met", False: "FAILED", None: ""}[met]]) + " |")
    if not GPU:
        print("\nThere is no GPU here: the kernel ran on the CPU, and these times say nothing of a GPU.")
    return int(any(met is False for *_, met in rows))


if __name__ == "__main__":
    sys.exit(main())
