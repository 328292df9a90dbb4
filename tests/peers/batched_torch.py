"""A peer of the CUDA kernel: many `fast` networks as batched products in PyTorch, with a step captured in a CUDA graph.

Usage: batched_torch.py DEVICE SECONDS NETWORKS... Prints the samples a second of the best count of networks. It is
handed its batch ready-made, may use TF32, and is not timed while it warms up or is captured.
"""

import sys
import time
from collections.abc import Callable
from itertools import pairwise

import torch

WIDTHS, BATCH, STEPS_IN_A_GRAPH = [21, 32, 32, 32, 1], 192, 10


def stepper(networks: int, device: str) -> Callable[[], None]:
    layers = [
        [(0.2 * torch.randn(networks, rows, outputs, device=device)).requires_grad_() for rows in (inputs, 1)]
        for inputs, outputs in pairwise(WIDTHS)
    ]
    adam = torch.optim.Adam([part for layer in layers for part in layer], fused=True, capturable=device == "cuda")
    inputs = torch.randn(networks, BATCH, WIDTHS[0], device=device)
    labels = (torch.rand(networks, BATCH, 1, device=device) < 0.3).float()

    def steps() -> None:
        for _ in range(STEPS_IN_A_GRAPH):
            adam.zero_grad()
            x = inputs
            for place, (weights, bias) in enumerate(layers):
                x = torch.baddbmm(bias, x.relu_() if place > 0 else x, weights)
            (networks * torch.nn.functional.binary_cross_entropy_with_logits(x, labels)).backward()
            adam.step()

    if device != "cuda":
        return steps
    side, graph = torch.cuda.Stream(), torch.cuda.CUDAGraph()
    side.wait_stream(torch.cuda.current_stream())
    with torch.cuda.stream(side):
        steps()
    torch.cuda.current_stream().wait_stream(side)
    with torch.cuda.graph(graph):
        steps()

    def replay(keeps_its_tensors: Callable[[], None] = steps) -> None:
        graph.replay()
        torch.cuda.synchronize()

    return replay


def speed(networks: int, device: str, seconds: float) -> float:
    steps = stepper(networks, device)
    steps()
    start, rounds = time.perf_counter(), 0
    while time.perf_counter() - start < seconds:
        steps()
        rounds += 1
    return rounds * STEPS_IN_A_GRAPH * networks * BATCH / (time.perf_counter() - start)


if __name__ == "__main__":
    torch.set_float32_matmul_precision("high")
    print(max(speed(int(count), sys.argv[1], float(sys.argv[2])) for count in sys.argv[3:]))
