"""The field in vectors has the distribution of the field that is drawn star by star."""

from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from program import TINY, run, run_json
from scipy.stats import ks_2samp

STAR_BY_STAR = "--set=study.mock_version=2"
SKIES = {
    "reference": "--center=150,35",
    "streaks at the pole": "--center=0,90 --errors=dr3 --set=errors.streaks=0.3 --set=patch.max_parallax_mas=5",
    "dust and scans": "--center=3,-20 --errors=dr3 --set=sky.dust=model --set=sky.scanning=model",
    "near the plane": "--center=270,-10 --radius=4 --errors=dr4 --set=sky.dust=model --set=errors.limit_g=18",
    "exact": "--center=200,-20 --errors=none --radius=40",
}


def mock(*arguments):
    run("mock", "-o", "mock.h5", *arguments)
    with h5py.File("mock.h5") as file:
        return pd.DataFrame({name: file[name][:] for name in file})


def figures(stars):
    """Each column, and products that show how the columns go together."""
    stars = stars.drop(columns=["source_id", "member"])
    stars = stars.loc[:, stars.std() > 0]
    ranks = stars.rank(pct=True) - 0.5
    pairs = {f"{a} × {b}": ranks[a] * ranks[b] for i, a in enumerate(stars) for b in stars.columns[:i]}
    return stars, pd.DataFrame(pairs)


@pytest.mark.parametrize("sky", SKIES)
def test_the_two_samplers_give_one_distribution(sky):
    options = [*SKIES[sky].split(), "--stream-stars=0", "--set=field.stars=150000"]
    (old, old_pairs), (new, new_pairs) = figures(mock(*options, STAR_BY_STAR)), figures(mock(*options))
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
    options = [*SKIES[sky].split(), "--radius=6", "--stream-stars=0", "--set=field.stars=auto"]
    old, new = len(mock(*options, STAR_BY_STAR)), len(mock(*options))
    assert old > 50000
    assert abs(new - old) < 4 * np.sqrt(2 * old)


def test_the_members_are_the_same_and_no_digits_tell_them_from_the_field():
    old, new = mock(*TINY, STAR_BY_STAR), mock(*TINY)
    for column in ["ra", "pmra", "bp_rp", "parallax_error"]:
        assert sorted(old.query("member == 1")[column]) == sorted(new.query("member == 1")[column])
        assert (new[column].astype("float32") == new[column]).mean() < 0.001


def test_a_folder_goes_on_with_its_sampler_and_compare_pairs_the_streams_of_both():
    study = ["study", "reference", "--modes=guided", *TINY]
    run(*study, "-o", "whole", "--streams=3", STAR_BY_STAR)
    run(*study, "-o", "old", "--streams=1", STAR_BY_STAR)
    run(*study, "-o", "old", "--streams=3")
    run(*study, "-o", "new", "--streams=3")
    whole, old, new = (
        pd.read_csv(Path(name, "results.csv")).drop(columns=["seconds", "study"], errors="ignore")
        for name in ["whole", "old", "new"]
    )
    pd.testing.assert_frame_equal(old, whole)
    assert not new.equals(old)
    assert len(run_json("compare", "old", "new")["comparisons"]) == 1
