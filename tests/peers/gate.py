"""The verdicts of `compare` on planted changes, over 20 seeds. All detectors of a seed run in one study."""

import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import BUILD, ROOT, print_table

sys.path += [str(BUILD / "site"), str(ROOT / "examples")]
import blind_detector
import tidalbench

SEEDS = range(1000, 1020)
# Patches on which the detectors recover about half of a stream, so that purity is free to move either way.
SMALL = {"field.stars": 6000, "stream.members": 100, "stream.age_myr": 600, "detect.top": 50}
SMALL |= {"training.ensemble": 1, "training.folds": 3}
FEATURES = ["phi", "lambda", "mu_phi", "bp_rp", "phot_g_mean_mag"]
SEARCHED: dict[float, pd.DataFrame] = {}

Change = Callable[[pd.DataFrame, np.random.Generator], pd.DataFrame]


def network(*lost: str, **more: Any) -> dict[str, Any]:
    return {"mode": "wide", "detect.features": [name for name in FEATURES if name not in lost], **more}


def script(change: Change) -> dict[str, Any]:
    def search(stars: tidalbench.Table, told: dict[str, Any]) -> pd.DataFrame:
        return change(stars.to_pandas(), np.random.default_rng(told["seed"]))

    return {"function": search, "blind": True}


def found(stars: pd.DataFrame) -> pd.DataFrame:
    """The example's search, which runs once for all the changes that start from it."""
    key = stars["phi"].sum()
    if key not in SEARCHED:
        SEARCHED[key] = blind_detector.search(stars).head(200)
    return SEARCHED[key]


def crashing(stars: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    if random.random() < 0.1:
        raise MemoryError
    return found(stars)


def crying(share: float) -> Change:
    return lambda stars, random: found(stars).assign(**({"p_value": 0} if random.random() < share else {}))


def diluted(share: float) -> Change:
    def change(stars: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
        best = found(stars)
        others = random.choice(np.setdiff1d(stars["source_id"], best["source_id"]), len(best), replace=False)
        return best.assign(source_id=np.where(random.random(len(best)) < share, others, best["source_id"]))

    return change


def by_row(stars: pd.DataFrame, _: np.random.Generator) -> pd.DataFrame:
    """It would be perfect if members were appended to the field."""
    return stars.assign(score=stars["source_id"], p_value=found(stars)["p_value"].min())


def jittered(stars: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    return found(stars.assign(phi=stars["phi"] + random.uniform(0, blind_detector.STRIP)))


BASELINES = {"network": network(), "script": script(lambda stars, _: found(stars))}
CHANGES = {
    "harmless: another training seed": ("network", network(**{"training.seed": 7})),
    "harmless: its strips start elsewhere": ("script", script(jittered)),
    "slightly worse: a twentieth of its stars are random": ("script", script(diluted(0.05))),
    "worse: without the positions": ("network", network("phi", "lambda")),
    "much worse: half of its stars are random": ("script", script(diluted(0.5))),
    "crashing on a tenth": ("script", script(crashing)),
    "crying wolf on all patches": ("script", script(crying(1))),
    "crying wolf on a fifth": ("script", script(crying(0.2))),
    "cheating by row order": ("script", script(by_row)),
}


def main(folder: Path) -> None:
    detectors = BASELINES | {f"change-{i}": table for i, (_, table) in enumerate(CHANGES.values())}
    contests: dict[str, list[Any]] = defaultdict(list)
    for seed in SEEDS:
        study = tidalbench.study(
            "reference", folder / str(seed), streams=30, seed=seed, detectors=detectors, settings=SMALL
        )
        for i, (name, (baseline, _)) in enumerate(CHANGES.items()):
            contests[name] += tidalbench.compare(study, modes=(baseline, f"change-{i}"))["comparisons"]
    rows = []
    for name, pairs in contests.items():
        verdicts = Counter(pair["verdict"] for pair in pairs)
        before, after = (np.mean([pair["purity"][side] for pair in pairs]) for side in ("baseline", "candidate"))
        counts = [verdicts[verdict] for verdict in ("regression", "undecided", "holds")]
        rows.append([name, CHANGES[name][0], f"{before:.2f}", f"{after:.2f}", *counts])
    print_table(["change", "of the", "mean purity before", "after", "regression", "undecided", "holds"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
