"""The field in vectors has the distribution of the field that is drawn star by star."""

import json
import subprocess

import h5py
import numpy as np
import pandas as pd
import pytest
from program import BUILD, TINY, run, run_json
from scipy.stats import ks_2samp

SKIES = {
    "reference": "patch.center=150,35",
    "streaks at the pole": "patch.center=0,90 errors.release=dr3 errors.streaks=0.3 patch.max_parallax_mas=5",
    "dust and scans": "patch.center=3,-20 errors.release=dr3 sky.dust=model sky.scanning=model",
    "near the plane": "patch.center=270,-10 patch.radius_deg=4 errors.release=dr4 sky.dust=model errors.limit_g=18",
    "exact": "patch.center=200,-20 errors.release=none patch.radius_deg=40",
}


def written():
    with h5py.File("mock.h5") as file:
        return pd.DataFrame({name: file[name][:] for name in file})


def star_by_star_and_in_vectors(*arguments):
    settings = run_json("settings", *arguments)
    request = {"ask": "star_by_star", "settings": settings, "file": "mock.h5"}
    subprocess.run([BUILD / "tidalbench_probe"], input=json.dumps(request), text=True, check=True)
    plain = written()
    run("mock", "-o", "mock.h5", *arguments)
    return plain, written()


def figures(stars):
    """Each column, and products that show how the columns go together."""
    stars = stars.drop(columns=["source_id", "member"])
    stars = stars.loc[:, stars.std() > 0]
    ranks = stars.rank(pct=True) - 0.5
    pairs = {f"{a} × {b}": ranks[a] * ranks[b] for i, a in enumerate(stars) for b in stars.columns[:i]}
    return stars, pd.DataFrame(pairs)


@pytest.mark.parametrize("sky", SKIES)
def test_the_two_samplers_give_one_distribution(sky):
    options = [
        *(f"--set={setting}" for setting in SKIES[sky].split()),
        "--set=stream.members=0",
        "--set=field.stars=150000",
    ]
    (old, old_pairs), (new, new_pairs) = map(figures, star_by_star_and_in_vectors(*options))
    assert list(old) == list(new)
    assert not np.isin(new["ra"], old["ra"]).any()
    for column in old:
        assert ks_2samp(old[column], new[column], method="asymp").pvalue > 1e-4, column
        low, high = old[column].quantile([0.002, 0.998])
        in_old, in_new = ((~stars[column].between(low, high)).sum() for stars in (old, new))
        assert abs(in_new - in_old) <= 4.5 * np.sqrt(in_new + in_old), f"the tails of {column}"
    apart = (new_pairs.mean() - old_pairs.mean()) / np.hypot(new_pairs.sem(), old_pairs.sem())
    assert apart.abs().max() < 4.5, apart.abs().idxmax()


@pytest.mark.parametrize("sky", ["reference", "dust and scans"])
def test_they_give_one_natural_count(sky):
    options = [
        *(f"--set={setting}" for setting in SKIES[sky].split()),
        "--set=patch.radius_deg=6",
        "--set=stream.members=0",
        "--set=field.stars=auto",
    ]
    old, new = map(len, star_by_star_and_in_vectors(*options))
    assert old > 50000
    assert abs(new - old) < 4 * np.sqrt(2 * old)


def test_the_members_are_the_same_and_no_digits_tell_them_from_the_field():
    old, new = star_by_star_and_in_vectors(*TINY)
    for column in ["ra", "pmra", "bp_rp", "parallax_error"]:
        assert sorted(old.query("member == 1")[column]) == sorted(new.query("member == 1")[column])
        assert (new[column].astype("float32") == new[column]).mean() < 0.001
