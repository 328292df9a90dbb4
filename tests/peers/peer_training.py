"""One peer's training speed on one network. Usage: peer_training.py PEER NETWORK. Prints samples a second.

A peer runs alone in a fresh process. Compilation and warm-up are not timed, nor is any shuffling or scoring.
"""

import os
import sys
import time
from collections.abc import Callable
from typing import Any

# Inputs, hidden widths, dropout and batch. The fast network is handed its periodic inputs ready-made.
NETWORKS = {"published": (5, [256] * 3, 0.2, 10000), "fast": (21, [32] * 3, 0.0, 192)}
SECONDS = 4
Step = Callable[[], int]


def keras_network(inputs: int, hidden: list[int], dropout: float) -> Any:
    import keras

    layers = [keras.Input((inputs,))]
    for width in hidden:
        layers += [keras.layers.Dense(width, activation="relu")] + [keras.layers.Dropout(dropout)] * (dropout > 0)
    return keras.Sequential([*layers, keras.layers.Dense(1, activation="sigmoid", dtype="float32")])


def keras_step(options: set[str], network: str, threads: int) -> Step:
    import keras
    import tensorflow as tf

    tf.config.threading.set_intra_op_parallelism_threads(threads)
    tf.config.threading.set_inter_op_parallelism_threads(threads)
    keras.mixed_precision.set_global_policy("mixed_bfloat16" if "bf16" in options else "float32")
    inputs, hidden, dropout, batch = NETWORKS[network]
    model = keras_network(inputs, hidden, dropout)
    model.compile(optimizer="adam", loss="binary_crossentropy")
    model.optimizer.build(model.trainable_variables)
    data = tf.random.normal((batch, inputs)), tf.cast(tf.random.uniform((batch, 1)) < 0.3, "float32")
    model.train_step(data)
    steps = max(1, 20000 // batch)

    # Many steps in one graph, on data that is already in place: quicker than fit() at any steps_per_execution.
    @tf.function(jit_compile="xla" in options)
    def many() -> None:
        for _ in tf.range(steps):
            model.train_step(data)

    def step() -> int:
        many()
        model.optimizer.iterations.numpy()
        return steps * batch

    return step


def torch_step(options: set[str], network: str, threads: int) -> Step:
    import torch

    torch.set_num_threads(threads)
    torch.set_flush_denormal(True)
    inputs, hidden, dropout, batch = NETWORKS[network]
    layers = []
    for fan_in, width in zip([inputs, *hidden], hidden, strict=False):
        layers += [torch.nn.Linear(fan_in, width), torch.nn.ReLU(inplace=True)] + [torch.nn.Dropout(dropout)] * (
            dropout > 0
        )
    model = torch.nn.Sequential(*layers, torch.nn.Linear(hidden[-1], 1))
    optimizer = torch.optim.Adam(model.parameters(), eps=1e-7, fused=True)
    x, y = torch.randn(batch, inputs), (torch.rand(batch, 1) < 0.3).float()

    def loss() -> Any:
        with torch.autocast("cpu", torch.bfloat16, enabled="bf16" in options):
            return torch.nn.functional.binary_cross_entropy_with_logits(model(x), y)

    # PyTorch draws dropout masks faster with its own generator than with the one that the compiler writes.
    run = torch.compile(loss, options={"cpp_wrapper": True, "fallback_random": True}) if "compile" in options else loss

    def step() -> int:
        optimizer.zero_grad()
        run().backward()
        optimizer.step()
        return batch

    return step


def main() -> None:
    peer, network = sys.argv[1:]
    options = set(peer.split("+"))
    step = (keras_step if "keras" in options else torch_step)(options, network, len(os.sched_getaffinity(0)))
    for _ in range(3):
        step()
    print("ready", flush=True)
    sys.stdin.readline()
    start = time.perf_counter()
    samples = 0
    while time.perf_counter() - start < SECONDS:
        samples += step()
    print(samples / (time.perf_counter() - start))


if __name__ == "__main__":
    main()
