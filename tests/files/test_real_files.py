"""Every real star table reads with the rows, ids and values that astropy, pandas or NumPy gets."""

import gzip
import io
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from program import real_file, refusal
from star_tables import converted

pytestmark = pytest.mark.filterwarnings("ignore")

NAMES = {
    "source_id": ["source_id", "source"],
    "ra": ["ra", "ra_icrs"],
    "dec": ["dec", "de_icrs"],
    "pmra": ["pmra", "pm_ra_cosdec", "pmra_cosdec", "mualpha"],
    "pmdec": ["pmdec", "pmde", "pm_dec", "mu_delta"],
    "parallax": ["parallax", "plx"],
    "phot_g_mean_mag": ["phot_g_mean_mag", "gmag", "g_mag"],
    "bp_rp": ["bp_rp", "bp-rp"],
    "pmra_error": ["pmra_error", "e_pmra", "pmrae"],
}


def by_astropy(path):
    table = Table.read(path, format="votable" if path.suffix == ".vot" else None)
    return table[[name for name in table.colnames if table[name].ndim == 1]].to_pandas()


def by_pandas(path):
    return pd.read_csv(path)


def commented(path):
    return Table.read(path, format="ascii.commented_header").to_pandas()


def equatorial_group(path):
    with h5py.File(path) as file:
        return pd.DataFrame({name: column[:] for name, column in file["equatorial"].items()})


def first_vizier_table(path):
    block = next(part for part in path.read_text().split("\n\n") if "#Table" in part)
    return pd.read_csv(
        io.StringIO("\n".join(line for line in block.splitlines() if line[0] != "#")),
        sep=";",
        skiprows=[1, 2],
        skipinitialspace=True,
    )


FILES = {
    "field/gd1_dr3_corridor.fits": by_astropy,
    "field/gd1_dr2_centerline.hdf5": lambda path: pd.read_hdf(path, "centerline"),
    "field/dr3_cone_ra45_dec0.csv": by_pandas,
    "field/allsky_random_dr2.fits": by_astropy,
    "field/allsky_random_dr3.fits": by_astropy,
    "field/M3_edr3_vasiliev.txt": commented,
    "members/gd1_stars_cwola.npy": lambda path: pd.DataFrame(np.load(path), columns=["ra", "dec", "pmra", "pmdec"]),
    "members/gd1_dr3_bonaca_pricewhelan.fits": by_astropy,
    "members/gd1_dr2_hectochelle.fits": by_astropy,
    "members/track.GD-1.ibata2021.ecsv": by_astropy,
    "formats/archive_dr3.csv": by_pandas,
    "formats/archive_dr3.ecsv": by_astropy,
    "formats/archive_dr3.fits": by_astropy,
    "formats/archive_dr3.vot": by_astropy,
    "formats/archive_dr3_b.vot": by_astropy,
    "formats/archive_dr2_binary2.vot": by_astropy,
    "formats/astroquery_ngc188.fits": by_astropy,
    "formats/vizier_dr3_binary.vot": by_astropy,
    "formats/vizier_edr3_m29.tsv": first_vizier_table,
    "formats/vizier_names_cluster.csv": by_pandas,
    "sky/models/gd1_spur_bonaca2019.csv": by_pandas,
    "sky/models/pal5_ferrone.h5": equatorial_group,
    "sky/models/pal12_ferrone.h5": equatorial_group,
    "sky/objects/globulars_baumgardt_masses.fits": by_astropy,
    "sky/objects/globulars_baumgardt_orbits.txt": lambda path: pd.read_csv(path, sep=r"\s+", skiprows=[1, 2]),
    "sky/objects/globulars_vasiliev_baumgardt2021.txt": commented,
    "sky/objects/lvdb_dwarf_mw.csv": by_pandas,
    "sky/objects/lvdb_gc_dwarf_hosted.csv": by_pandas,
    "sky/objects/lvdb_gc_harris.csv": by_pandas,
    "sky/objects/open_clusters_hunt_reffert2024.csv": by_pandas,
}


@pytest.mark.parametrize("name", FILES)
def test_reads_as_the_peer_does_also_gzipped_under_another_name(name):
    path = real_file(name)
    theirs = FILES[name](path).rename(columns=str.lower)
    if "bp_rp" not in theirs and "phot_bp_mean_mag" in theirs:
        theirs["bp_rp"] = theirs["phot_bp_mean_mag"].astype(float) - theirs["phot_rp_mean_mag"]
    Path("download").write_bytes(gzip.compress(path.read_bytes(), 1))
    table = ["--table", "centerline"] if name.endswith("hdf5") else []
    for ours in converted(path, *table), converted("download", *table):
        assert len(ours["ra"]) == len(theirs)
        for column, aliases in NAMES.items():
            alias = next((alias for alias in aliases if alias in theirs), None)
            if alias and column == "source_id":
                assert np.maximum(ours[column], -1).tolist() == [
                    int(i) if str(i).isdigit() else -1 for i in theirs[alias]
                ]
                assert len(set(ours[column])) == theirs[alias].nunique()
            elif alias:
                single = theirs[alias].dtype == np.float32
                np.testing.assert_allclose(ours[column], theirs[alias].astype(float), rtol=1e-7 if single else 1e-15)
            else:
                assert column not in ("ra", "dec", "pmra", "pmdec")
        for column, values in ours.items():
            if column.lower() in theirs and column not in NAMES and theirs[column.lower()].dtype.kind in "fi":
                given = np.where(values == -(2**63), np.nan, values)
                np.testing.assert_allclose(given, theirs[column.lower()].astype(float), rtol=1e-7, err_msg=column)


def test_a_list_without_motions_is_refused_for_that():
    path = real_file("sky/objects/sagittarius_members_vasiliev2021.fits.gz")
    assert "has no column 'pmra'" in refusal("convert", path, "-o", "a.csv")


def test_a_file_with_two_star_tables_lists_them():
    assert "candidate_df, centerline" in refusal("convert", real_file("field/gd1_dr2_centerline.hdf5"), "-o", "a.csv")


def test_another_vizier_table_can_be_named():
    assert len(converted(real_file("formats/vizier_edr3_m29.tsv"), "--table", "I/350/tyc2tdsc")["ra"]) == 13
