"""Our star tables, as h5py and astropy read them."""

import subprocess
import tomllib
from pathlib import Path

import h5py
import numpy as np
import pytest
from astropy.table import Table

PROGRAM = Path(__file__).resolve().parents[2] / "build" / "tidalbench"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("mock")
    for name in ["a.h5", "a.fits", "a.csv"]:
        arguments = ["mock", "-o", path / name, "--seed", "7", "--field-stars", "500", "--stream-stars", "50"]
        subprocess.run([PROGRAM, *arguments], check=True)
    return path


def test_hdf5_has_its_version_units_settings_and_seed(folder):
    with h5py.File(folder / "a.h5") as file:
        assert file.attrs["format_version"] == 1
        assert file.attrs["seed"] == 7
        assert tomllib.loads(file.attrs["settings"])["field"]["stars"] == 500
        assert file["pmra"].attrs["unit"] == "mas/yr"
        assert file["member"][:].sum() == 50


@pytest.mark.parametrize("name", ["a.fits", "a.csv"])
def test_other_formats_hold_the_same_values(folder, name):
    table = Table.read(folder / name)
    with h5py.File(folder / "a.h5") as file:
        for column in file:
            np.testing.assert_array_equal(table[column], file[column][:])


def test_fits_has_units(folder):
    assert Table.read(folder / "a.fits")["pmdec"].unit == "mas/yr"
