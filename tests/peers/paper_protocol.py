"""The published protocol on GD-1's real members in a field like DR2's, beside `fast` and a repeat on the real sky.

Usage: paper_protocol.py [PATCH... | all]. `fast` runs on all 21 patches, and the paper's 60 networks on those named.
Each result is kept in results/paper-protocol, so the same command takes up an interrupted run.
"""

import json
import sys
from typing import Any

import h5py
import numpy as np
import pandas as pd
from astropy.coordinates import SkyCoord
from common import ROOT, mock, print_table, real_file, real_table, tidalbench

FOLDER = ROOT / "results" / "paper-protocol"
#: Of the patches in which the repeat found the stream: a rich one, a poor one, and one between.
USUAL_PATCHES = [12, 1, 5]
SKY = {"field.stars": "auto", "errors.release": "dr2", "sky.dust": "model", "sky.scanning": "model"}
PHOTOMETRY = ["phot_g_mean_mag", "bp_rp"]
FAST_SEEDS = [1000, 1001, 1002]


def places(stars: pd.DataFrame) -> Any:
    return SkyCoord(stars["ra"].to_numpy(), stars["dec"].to_numpy(), unit="deg")


def real_members() -> pd.DataFrame:
    """The paper's own list, which has no photometry.

    Half of its stars are in the DR3 list or the corridor, and take their own G and BP−RP. The others draw theirs from
    the listed stars that only the corridor has, which are a fair sample of those that the DR3 list lacks.
    """
    members = pd.DataFrame(np.load(real_file("members/gd1_stars_cwola.npy")), columns=["ra", "dec", "pmra", "pmdec"])
    members[PHOTOMETRY] = np.nan
    for name in ["members/gd1_dr3_bonaca_pricewhelan.fits", "field/gd1_dr3_corridor.fits"]:
        known = real_table(name).dropna(subset=PHOTOMETRY)
        nearest, separation, _ = places(members).match_to_catalog_sky(places(known))
        matched = (separation.arcsec < 1) & members["bp_rp"].isna().to_numpy()
        members.loc[matched, PHOTOMETRY] = known[PHOTOMETRY].to_numpy(float)[nearest[matched]]
    lacking = members["bp_rp"].isna()
    random = np.random.default_rng(1000)
    drawn = random.choice(members.loc[matched, PHOTOMETRY].to_numpy(), lacking.sum())
    members.loc[lacking, PHOTOMETRY] = drawn + random.normal(0, [0.05, 0.02], drawn.shape)  # so that none repeats
    return members.assign(member=1)


def write_patch(number: int, center: list[float], members: pd.DataFrame) -> None:
    field = mock({**SKY, "patch.center": center, "stream.members": 0, "study.seed": 1000 + number}).assign(member=0)
    stars = pd.concat([field, members], join="inner").sample(frac=1, random_state=1)
    with h5py.File(FOLDER / "patch.h5", "w") as file:
        for name in stars:
            file[name] = stars[name].to_numpy()


def one_pass(number: int, center: list[float], profile: str, seed: int) -> dict[str, Any]:
    """As the repeat ran it: a window in μ_λ from the members, the fiducial cuts, and the top 250 without k-means."""
    search = ["detect", FOLDER / "patch.h5", "--center", ",".join(map(str, center)), "--window", "truth"]
    options = ["--mode", "one-pass", "--cuts", "fiducial", "--profile", profile, "--seed", seed]
    found: dict[str, Any] = tidalbench(*search, *options, "-o", FOLDER / f"{number}-{profile}-{seed}.csv")
    tidalbench("convert", *search[1:4], "--radius", 15, "-o", FOLDER / "turned.h5")
    with h5py.File(FOLDER / "turned.h5") as file:
        inside = np.abs(file["mu_lambda"][:] - found["window"]["center"]) <= found["window"]["sigma"]
        return found | {"share": float(file["member"][:][inside].mean())}


def main() -> None:
    centers = pd.read_csv(real_file("members/gd1_patch_centers.csv"))[["ra", "dec"]].to_numpy().tolist()
    repeat = pd.read_csv(real_file("members/gd1_cwola_purity_by_patch.csv")).query("scan_var == 'rotpmdec'")
    whole = range(len(centers)) if sys.argv[1:] == ["all"] else [int(word) for word in sys.argv[1:]] or USUAL_PATCHES
    members = real_members()
    FOLDER.mkdir(parents=True, exist_ok=True)

    def results(number: int, profile: str, seeds: list[int]) -> list[dict[str, Any]]:
        stored = FOLDER / f"{number}-{profile}.json"
        if not stored.exists():
            write_patch(number, centers[number], members)
            stored.write_text(json.dumps([one_pass(number, centers[number], profile, seed) for seed in seeds]))
        return list(json.loads(stored.read_text()))

    paper = {number: results(number, "paper", [1000])[0] for number in whole}
    rows = []
    for real in repeat.itertuples():
        fast = results(real.patch, "fast", FAST_SEEDS)
        ours = [fast[0]["share"], np.median([run["purity"] for run in fast]), paper.get(real.patch, {}).get("purity")]
        rows.append([real.patch, real.sr_ratio, real.purity, *ours])
    table = pd.DataFrame(rows, columns=["patch", "real share", "real purity", "share", "fast", "paper"], dtype=float)
    print_table(
        list(table),
        (
            [f"{patch:.0f}", f"{real:.2%}", f"{purity:.2f}", f"{share:.2%}", f"{fast:.2f}", f"{wide:.2f}".strip("na")]
            for patch, real, purity, share, fast, wide in table.sort_values("real share").to_numpy()
        ),
    )
    print("Means:", table.drop(columns="patch").mean().round(4).to_dict())
    print("Seconds of `paper`:", {number: (round(run["seconds"]), run["trainer"]) for number, run in paper.items()})


if __name__ == "__main__":
    main()
