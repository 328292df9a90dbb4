"""The paper profile against the published protocol written in Keras, and bf16 against fp32, on small patches."""

import multiprocessing
import os
import tempfile
from pathlib import Path

import numpy as np
from common import Array, print_table, read_patch
from peer_training import keras_network
from reduced import reduced_patch, wide_pass
from sklearn.model_selection import StratifiedKFold

FEATURES = ["phi", "lambda", "mu_phi", "bp_rp", "phot_g_mean_mag"]
SEEDS = [1000, 1001, 1002, 1003]
TOP = 30


class KerasNetwork:
    """Compiled once, and started afresh for each of the 60 fits."""

    def __init__(self, seed: int) -> None:
        import keras
        import tensorflow as tf

        keras.utils.set_random_seed(seed)
        self.model = keras_network(len(FEATURES), [256] * 3, 0.2)
        self.model.compile(optimizer="adam", loss="binary_crossentropy")
        self.model.optimizer.build(self.model.trainable_variables)
        self.fresh = [variable.numpy() for variable in self.model.optimizer.variables]
        self.step = tf.function(self.model.train_step, reduce_retracing=True)
        self.predict = tf.function(lambda x: self.model(x)[:, 0], reduce_retracing=True)

    def fit(self, x: Array, y: Array, x_check: Array, y_check: Array) -> float:
        """Leaves the best epoch's weights, and returns its validation loss. One batch holds all of so small a patch."""
        import keras

        self.model.set_weights(
            [
                keras.initializers.GlorotUniform()(w.shape) if w.ndim == 2 else np.zeros(w.shape)
                for w in self.model.weights
            ]
        )
        for variable, value in zip(self.model.optimizer.variables, self.fresh, strict=True):
            variable.assign(value)
        best, best_epoch, weights = np.inf, 0, None
        for epoch in range(100):
            self.step((x, y[:, None]))
            if (loss := cross_entropy(self.predict(x_check).numpy(), y_check)) < best:
                best, best_epoch, weights = loss, epoch, self.model.get_weights()
            if epoch - best_epoch >= 30:
                break
        self.model.set_weights(weights)
        return best


def cross_entropy(scores: Array, labels: Array) -> float:
    return float(-np.log(np.where(labels == 1, scores, 1 - scores).clip(1e-7)).mean())


def keras_pass(patch: Path, seed: int) -> tuple[float, float]:
    stars = read_patch(patch)
    members = stars.mu_lambda[stars.member == 1]
    sigmas = (stars.mu_lambda - members.median()).abs() / members.std()
    stars = stars[sigmas <= 3]
    x, y = stars[FEATURES].to_numpy("float32"), (sigmas[sigmas <= 3] <= 1).to_numpy("float32")
    folds = [test for _, test in StratifiedKFold(5, shuffle=True, random_state=seed).split(x, y)]
    network = KerasNetwork(seed)
    scores = np.zeros(len(y))
    for test in folds:
        for check in (fold for fold in folds if fold is not test):
            train = np.concatenate([fold for fold in folds if fold is not test and fold is not check])
            z = (x - x[train].mean(axis=0)) / x[train].std(axis=0)
            restarts = [
                (network.fit(z[train], y[train], z[check], y[check]), network.predict(z[test]).numpy())
                for _ in range(3)
            ]
            scores[test] += min(restarts, key=lambda restart: restart[0])[1] / 4
    return cross_entropy(scores, y), float(stars.member.to_numpy()[np.argsort(-scores)[:TOP]].mean())


def our_passes(patch: Path, *options: str) -> Array:
    runs = [wide_pass(patch, TOP, "--seed", seed, *options) for seed in SEEDS]
    return np.array([[run["loss"], run["purity"]] for run in runs])


def main() -> None:
    os.environ.update(TF_CPP_MIN_LOG_LEVEL="3", TF_NUM_INTRAOP_THREADS="1", TF_NUM_INTEROP_THREADS="1")
    fp32, bf16 = ["--set=training.precision=fp32"], ["--set=training.precision=bf16"]
    if "avx512_bf16" not in Path("/proc/cpuinfo").read_text():
        bf16.append("--set=training.instructions=portable")
    rows = []
    with tempfile.TemporaryDirectory() as folder, multiprocessing.get_context("spawn").Pool(2) as pool:
        for stream in range(2):
            patch = reduced_patch(folder, stream, field_stars=700, members=60)
            # Emulated bf16 is slow, so the precisions are compared with one restart and three folds.
            brief = ["--profile=paper", "--set=training.restarts=1", "--set=training.folds=3"]
            results = {
                "Keras": np.array(pool.starmap(keras_pass, [(patch, seed) for seed in SEEDS])),
                "paper": our_passes(patch, "--profile=paper", *fp32),
                "6 networks, fp32": our_passes(patch, *brief, *fp32),
                "6 networks, bf16": our_passes(patch, *brief, *bf16),
            }
            for name, values in results.items():
                (loss, purity), (loss_scatter, purity_scatter) = values.mean(axis=0), values.std(axis=0, ddof=1)
                rows.append([stream, name, f"{loss:.4f} ± {loss_scatter:.4f}", f"{purity:.2f} ± {purity_scatter:.2f}"])
    print_table(["patch", "trainer", "out-of-fold loss", "purity"], rows)


if __name__ == "__main__":
    main()
