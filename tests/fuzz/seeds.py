"""Writes a small file of each format into a folder, for the fuzzer to start from."""

import sys
from pathlib import Path

import astropy.io.votable
import numpy as np
from astropy.table import MaskedColumn, Table

folder = Path(sys.argv[1])
folder.mkdir(parents=True, exist_ok=True)
stars = Table(
    {
        "source_id": [1, 2],
        "name": np.array(["a b", "c"], dtype=object),
        "ra": [1.5, 2],
        "dec": np.float32([3, 4]),
        "pmra": MaskedColumn([5.0, 6], mask=[True, False]),
        "pmdec": [7.0, 8],
        "member": [True, False],
    },
    units={"ra": "deg", "pmdec": "mas/yr"},
)
for encoding in ["tabledata", "binary", "binary2"]:
    astropy.io.votable.from_table(stars).to_xml(str(folder / encoding), tabledata_format=encoding)
stars["name"] = stars["name"].astype(str)
stars.meta["tidalbench"] = {"format_version": 1, "center_ra": 1, "center_dec": 2, "seed": 3, "settings": "a"}
for kind in ["ecsv", "csv", "basic", "fixed_width_two_line"]:
    stars.write(folder / kind, format=f"ascii.{kind}", overwrite=True)
np.save(folder / "records", stars.filled(0).as_array())
np.save(folder / "plain", np.ones((2, 11), order="F"))
(folder / "wide").write_text("ra;dec;pmra;pmdec\r\n1,5;2;3;\r\n", encoding="utf-16")
(folder / "vizier").write_text(
    "#RESOURCE=a\n#Table\n#Name: b\nRA_ICRS;DE_ICRS;pmRA;pmDE\ndeg;deg;;\n---;---;-;-\n1;2;3;4\n\n#Table\nx\n"
)
rows = "".join(f"-1.5 10 {mass / 10} 1 {9 - mass} {9.3 - mass} {8.5 - mass}\n" for mass in range(1, 13))
(folder / "parsec").write_text("# MH logAge Mini label Gmag G_BPmag G_RPmag\n" + rows)
(folder / "mist").write_text(
    "# [Fe/H]_init log10_isochrone_age_yr initial_mass phase Gaia_G_EDR3 Gaia_BP_EDR3 Gaia_RP_EDR3\n" + rows
)
