"""Our star tables, as h5py and astropy read them."""

import h5py
import numpy as np
import pytest
import tomllib
from astropy.table import Table
from program import refusal, run


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("mock")
    for name in ["a.h5", "a.fits", "a.csv", "a.ecsv"]:
        arguments = ["mock", "-o", path / name, "--seed", "7", "--field-stars", "500", "--stream-stars", "50"]
        run(*arguments)
    return path


def test_hdf5_has_its_version_units_settings_and_seed(folder):
    with h5py.File(folder / "a.h5") as file:
        assert file.attrs["format_version"] == 1
        assert file.attrs["seed"] == 7
        assert tomllib.loads(file.attrs["settings"])["field"]["stars"] == 500
        assert file["pmra"].attrs["unit"] == "mas/yr"
        assert file["member"][:].sum() == 50


@pytest.mark.parametrize("name", ["a.fits", "a.csv", "a.ecsv"])
def test_other_formats_hold_the_same_values(folder, name):
    table = Table.read(folder / name)
    with h5py.File(folder / "a.h5") as file:
        for column in file:
            np.testing.assert_array_equal(table[column], file[column][:])


@pytest.mark.parametrize("name", ["a.fits", "a.ecsv"])
def test_units_are_astropys(folder, name):
    assert Table.read(folder / name)["pmdec"].unit == "mas/yr"


def test_ecsv_keeps_centre_seed_and_settings_and_a_later_version_is_refused(folder, tmp_path):
    run("convert", folder / "a.ecsv", "-o", "back.h5")
    assert (tmp_path / "back.h5").read_bytes() == (folder / "a.h5").read_bytes()
    (tmp_path / "later.ecsv").write_text(
        (folder / "a.ecsv").read_text().replace("format_version: 1", "format_version: 2")
    )
    assert "format version 2" in refusal("convert", "later.ecsv", "-o", "out.h5")
