"""How often `compare` flags a change of nothing but the training seed, and whether it flags lost features."""

import json
import subprocess
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

from common import BUILD, print_table, tidalbench

# Patches on which one pass recovers about half of a stream, so that purity is free to move either way.
SMALL = {
    "field.stars": 10_000,
    "stream.members": 120,
    "stream.age_myr": 1000,
    "detect.top": 50,
    "study.modes": ["wide"],
}


def main(folder: Path) -> None:
    def study(name: str, change: dict[str, Any]) -> Path:
        tidalbench("study", "reference", "--streams", 30, "-o", folder / name, settings=SMALL | change)
        return folder / name

    def compare(before: Path, after: Path) -> Any:
        done = subprocess.run(
            [BUILD / "tidalbench", "compare", before, after, "--json"], capture_output=True, check=False
        )
        return json.loads(done.stdout)["comparisons"][0]

    seeds = [study(str(seed), {"training.seed": seed}) for seed in range(1000, 1021)]
    pairs = [compare(before, after) for before, after in zip(seeds[:-1], seeds[1:], strict=True)]
    rows = [
        [
            "the training seed",
            dict(Counter(pair["verdict"] for pair in pairs)),
            f"baseline {pairs[0]['purity']['baseline']:.2f}",
        ]
    ]
    features = ["phi", "lambda", "mu_phi", "bp_rp", "phot_g_mean_mag"]
    for lost in [["lambda"], ["mu_phi"], ["bp_rp"]]:
        pair = compare(seeds[0], study(lost[0], {"detect.features": [name for name in features if name not in lost]}))
        low, high = pair["purity"]["change_interval"]
        rows.append(
            [f"without {lost[0]}", pair["verdict"], f"{pair['purity']['change']:+.2f} ({low:+.2f} to {high:+.2f})"]
        )
    print_table(["change", "verdict", "mean purity"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
