"""Each step of the guided search, on the first stream of the reference study. Usage: guided_steps.py FIGURE.png"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from common import probe, read_patch, tidalbench

SKY = {"xlabel": "φ (deg)", "ylabel": "λ (deg)", "xlim": (-16, 16), "ylim": (-16, 16)}
ORANGE = "#d55e00"


def draw_search(figure: Any, panels: Any) -> None:
    found = probe("arc", {}, threads=2)
    cells = np.array(found["cells"])[::-1]
    dots = panels[0].scatter(
        cells[:, 0], cells[:, 1], c=cells[:, 3], s=14 * cells[:, 2] ** 2, cmap="cividis_r", alpha=0.8
    )
    panels[0].set(title="1. Cells", xlabel="μ_φ* (mas/yr)", ylabel="μ_λ (mas/yr)", xlim=(-14, 14), ylim=(-14, 14))
    figure.colorbar(dots, label="its best arc (σ)")
    x, y, seen, expected = np.array(found["pixels"]).T
    for panel, title in [(panels[1], "2. Residuals of the best cell"), (panels[2], "3. Its best arc")]:
        dots = panel.scatter(
            x, y, c=(seen - expected) / np.sqrt(expected + 1), s=11, marker="s", lw=0, cmap="Greys", vmin=-1, vmax=5
        )
        panel.set(title=title, **SKY)
    figure.colorbar(dots, label="excess (σ)")
    angle, offset, bend, width, start, end = found["arc"]
    s = np.linspace(max(start, -16), min(end, 16))
    for t in offset + bend * s**2 + np.array([[-width], [width]]) / 2:
        panels[2].plot(s * np.cos(angle) - t * np.sin(angle), s * np.sin(angle) + t * np.cos(angle), color=ORANGE, lw=1)


def draw_fit(figure: Any, panels: Any, folder: Path) -> None:
    tidalbench("mock", "-o", folder / "patch.h5")
    found = tidalbench("scan", folder / "patch.h5", "-o", folder / "top.h5", "--top", 4000)["detections"][0]
    stars = read_patch(folder / "top.h5").query("detection == 0")[::-1]
    track = pd.DataFrame(found["track"])
    along = "phi" if np.ptp(track["phi"]) > np.ptp(track["lambda"]) else "lambda"
    style = {"c": stars["score"], "s": 3, "cmap": "cividis_r", "vmin": 0, "vmax": 1}
    panels[0].scatter(stars["phi"], stars["lambda"], **style)
    panels[0].plot(track["phi"], track["lambda"], color=ORANGE, lw=0.7)
    panels[0].set(title="4. The fitted track", **SKY)
    panels[1].scatter(stars[along], stars["mu_lambda"], **style)
    panels[1].plot(track[along], track["mu_lambda"], color=ORANGE, lw=1)
    panels[1].set(
        title="5. The motion along it", xlabel=f"{'φ' if along == 'phi' else 'λ'} (deg)", ylabel="μ_λ (mas/yr)"
    )
    dots = panels[2].scatter(stars["bp_rp"], stars["phot_g_mean_mag"], **style)
    panels[2].set(
        title="6. Colour and magnitude", xlabel="BP − RP (mag)", ylabel="G (mag)", xlim=(-0.2, 2), ylim=(21.2, 14)
    )
    figure.colorbar(dots, label="membership probability")


def main() -> None:
    figure, panels = plt.subplots(2, 3, figsize=(12, 7), layout="constrained")
    draw_search(figure, panels[0])
    with tempfile.TemporaryDirectory() as folder:
        draw_fit(figure, panels[1], Path(folder))
    figure.savefig(sys.argv[1], dpi=90)


if __name__ == "__main__":
    main()
