"""CWoLa with scikit-learn's boosted trees, as the detector of a study.

tidalbench study reference -o results/trees --modes external --set external.command=python,examples/sklearn_detector.py
"""

import json
import sys
from pathlib import Path

import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.model_selection import StratifiedKFold, cross_val_predict

patch_file, window_file, output_file = sys.argv[1:]
window = json.loads(Path(window_file).read_text())
stars = pd.read_csv(patch_file)

distance = (stars[window["axis"]] - window["center"]).abs() / window["sigma"]
stars = stars[distance <= window["sb"]].assign(in_signal_region=distance <= window["sr"])
other_motion = "mu_phi" if window["axis"] == "mu_lambda" else "mu_lambda"
features = stars[["phi", "lambda", other_motion, "bp_rp", "phot_g_mean_mag"]]

# Each star is scored by trees that never saw it.
trees = HistGradientBoostingClassifier(max_iter=60, random_state=window["seed"])
folds = StratifiedKFold(5, shuffle=True, random_state=window["seed"])
stars["score"] = cross_val_predict(trees, features, stars["in_signal_region"], cv=folds, method="predict_proba")[:, 1]
stars[["source_id", "score"]].to_csv(output_file, index=False)
