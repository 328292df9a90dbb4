"""Users' own columns, cuts and member lists, from Python."""

import logging

import astropy.units as u
import numpy as np
import pandas as pd
import pyarrow
import pytest
import tidalbench
from astropy.table import MaskedColumn, QTable
from program import TINY_SETTINGS

BASE = {"ra": [1.0, 2, 3], "dec": [4.0, 5, 6], "pmra": [1.0, 1, 1], "pmdec": [2.0, 2, 2]}


@pytest.mark.parametrize("ending", ["parquet", "fits", "h5", "ecsv"])
def test_other_columns_pass_through_tables_and_files(ending):
    table = QTable(BASE | {"name": ["007", "", "c"], "rv": [1, 2, 3] * u.km / u.s, "spectrum": np.ones((3, 5))})
    table["other_id"] = MaskedColumn([2**62 + 1, 0, 5], mask=[False, True, False])
    tidalbench.write(tidalbench.read(table), f"a.{ending}")
    stars = tidalbench.read(f"a.{ending}")
    assert stars.to_astropy()["rv"].unit == "km/s"
    frame = tidalbench.read(stars.to_pandas()).to_pandas()
    assert frame["name"].tolist() == ["007", "", "c"]
    assert frame["other_id"].tolist() == [2**62 + 1, pd.NA, 5]
    assert "spectrum" not in frame
    with pytest.raises(ValueError, match="is an input too"):
        tidalbench.write(f"a.{ending}", f"./a.{ending}")


def test_cuts_centres_and_columns_to_keep():
    stars = tidalbench.read(
        BASE | {"x": [1, 2, 3], "y": [1, 2, 3]}, where="x > 1", keep="y", center="00:08:00 +05:00:00", radius=2
    )
    assert stars["y"].tolist() == [2, 3] and "x" not in stars
    assert stars.center == pytest.approx((2, 5))


def test_a_member_list_is_accounted_for(caplog):
    patch = tidalbench.mock(seed=7, settings=TINY_SETTINGS)
    listed = {"star": patch["source_id"][patch["member"]], "stream": ["a", "b"] * 200}
    with caplog.at_level(logging.INFO, "tidalbench"):
        found = tidalbench.scan(patch, members=listed, members_columns={"source_id": "star"}, which_stream="b")
    assert found.summary["detections"][0]["members"] == 200
    assert "200 of 200 listed stars are matched" in caplog.text


def test_any_object_with_arrows_interface_is_a_table():
    table = pyarrow.table(BASE | {"source_id": [2**62 + 1, None, 5], "name": ["a", None, "c"]})
    frame = type("Frame", (), {"__arrow_c_stream__": lambda _, requested_schema=None: table.__arrow_c_stream__()})
    stars = tidalbench.read(frame()).to_pandas()
    assert stars["source_id"].tolist() == [2**62 + 1, -1, 5] and stars["name"].tolist() == ["a", "", "c"]
