"""Training speed on two cores: our kernels beside the processor's peak, libtorch, PyTorch and Keras."""

import json
import os
import subprocess
import sys
from pathlib import Path

from common import BUILD, print_table

CORES = sorted(os.sched_getaffinity(0))[:2]
PEERS = {"torch": "PyTorch, eager", "torch+compile": "torch.compile", "keras": "Keras", "keras+xla": "Keras with XLA"}
NETWORKS = ["published", "fast"]
# Large blocks stay with the process between steps, which spares the peers a page fault for every 4 kB of them.
ALLOCATOR = {"MALLOC_MMAP_THRESHOLD_": str(2**30), "MALLOC_TRIM_THRESHOLD_": str(2**32), "TF_CPP_MIN_LOG_LEVEL": "3"}
Rates = dict[tuple[str, str, int], dict[str, float]]


def our_rates() -> Rates:
    """Medians of three runs in random order, by (network, trainer, threads)."""
    wanted = "(peak/|fused )avx|fused portable.*threads:2|libtorch.*threads:2"
    options = ["format=json", "repetitions=3", "enable_random_interleaving=true", f"filter={wanted}"]
    command = [str(BUILD / "tidalbench_bench"), *(f"--benchmark_{option}" for option in options)]
    runs = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, env=os.environ | ALLOCATOR).stdout)
    rates: Rates = {}
    for run in runs["benchmarks"]:
        if run.get("aggregate_name") == "median":
            network, trainer, threads, _ = run["run_name"].split("/")
            rates[network, trainer, int(threads.removeprefix("threads:"))] = run
    return rates


def peer_rate(peer: str, network: str, layout: list[list[int]]) -> float:
    """One process on each list of cores, all timed at once."""
    script = str(Path(__file__).with_name("peer_training.py"))
    pipe = subprocess.PIPE
    commands = [["taskset", "-c", ",".join(map(str, cores)), sys.executable, script, peer, network] for cores in layout]
    workers = [
        subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=os.environ | ALLOCATOR)
        for command in commands
    ]
    for worker in workers:
        if worker.stdout is None or worker.stdout.readline() != "ready\n":
            raise RuntimeError(f"{peer} did not start")
    for worker in workers:
        print(file=worker.stdin, flush=True)
    return sum(float(worker.communicate()[0]) for worker in workers)


def best_rate(peer: str, network: str) -> float:
    """The better of one network on two cores, and a network on each."""
    return max(peer_rate(peer, network, layout) for layout in ([CORES], [[core] for core in CORES]))


def main() -> None:
    os.sched_setaffinity(0, CORES)
    ours = our_rates()
    trainers = sorted({trainer for network, trainer, _ in ours if network == "published"})
    has_bf16 = any("bf16" in trainer for trainer in trainers)
    speeds = {trainer: [ours[network, trainer, 2]["samples"] for network in NETWORKS] for trainer in trainers}
    for peer, name in PEERS.items():
        for precision in ["fp32", "bf16"] if has_bf16 else ["fp32"]:
            speeds[f"{name} {precision}"] = [best_rate(f"{peer}+{precision}", network) for network in NETWORKS]
    for title, names in {"all precisions": list(speeds), "fp32": [name for name in speeds if "fp32" in name]}.items():
        if has_bf16 or title == "fp32":
            best = [max(speeds[name][i] for name in names if name.startswith("fused")) for i in range(len(NETWORKS))]
            cells = {
                name: [f"{rate:,.0f} | {top / rate:.1f}" for rate, top in zip(speeds[name], best, strict=True)]
                for name in names
            }
            print_table(
                [title, "published: samples/s", "ours is ×", "fast: samples/s", "ours is ×"],
                ([name, *cells[name]] for name in names),
            )

    rows = []
    for trainer in (name for name in trainers if name.startswith("fused avx")):
        peak = {threads: ours["peak", trainer.removeprefix("fused "), threads]["flops"] for threads in (1, 2)}
        for network in NETWORKS:
            one, two = (ours[network, trainer, threads]["flops"] for threads in (1, 2))
            rows.append(
                [
                    trainer,
                    network,
                    f"{two / 1e9:.0f}",
                    f"{peak[2] / 1e9:.0f}",
                    f"{two / peak[2]:.0%}",
                    f"{two / one:.2f}",
                    f"{peak[2] / peak[1]:.2f}",
                ]
            )
    print_table(["kernel", "network", "GFLOP/s", "peak", "share", "2 threads / 1", "the peak's 2 / 1"], rows)


if __name__ == "__main__":
    main()
