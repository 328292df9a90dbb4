"""What a table's columns and values are taken to mean."""

import subprocess
import sys
from pathlib import Path

import astropy.units as u
import h5py
import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import SkyCoord
from astropy.table import QTable, Table
from program import refusal, run, run_json
from star_tables import IDS, converted

pytestmark = pytest.mark.filterwarnings("ignore")

BASE = {"ra": [30.0, 31.5, 33.75], "dec": [-0.5, 2.25, 3.0], "pmra": [1.0, 2, 3], "pmdec": [4.0, 5, 6]}


def written(name="stars", **columns):
    pd.DataFrame(BASE | columns).to_csv(name, index=False)
    return name


def notes(*arguments):
    return run("convert", *arguments, "-o", "out.csv").stderr


def assert_is_base(stars):
    for name, values in BASE.items():
        np.testing.assert_allclose(stars[name], values, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("fill", [-99, -999, -9999, -999.9, 9999.99, -99999, -32768, 0])
def test_a_fill_in_place_of_a_solution_is_missing(fill):
    written(pmra=[0, fill, 3], pmdec=[4, fill, 6], parallax=[0.1, fill, 0], pmra_error=[0.1, fill, 0.2])
    stars = converted("stars")
    np.testing.assert_array_equal([stars["pmra"], stars["parallax"]], [[0, np.nan, 3], [0.1, np.nan, 0]])
    assert "taken as missing" in notes("stars")


@pytest.mark.parametrize("fill", [99, 99.999, -99.9, -9999])
def test_a_fill_for_a_magnitude_is_missing_but_a_fast_star_is_not(fill):
    stars = converted(written(phot_g_mean_mag=[18, fill, 17], bp_rp=[fill, 1, 0], pmra=[99, -99.9, 1]))
    np.testing.assert_array_equal([stars["phot_g_mean_mag"], stars["bp_rp"]], [[18, np.nan, 17], [np.nan, 1, 0]])
    assert stars["pmra"].tolist() == [99, -99.9, 1]


@pytest.mark.parametrize("kind", ["fits", "hdf5", "parquet"])
def test_an_odd_value_among_many_plain_rows_is_read_as_in_csv(kind):
    random = np.random.default_rng(1)
    stars = Table({name: random.uniform(1, 9, 2000) for name in [*BASE, "bp_rp"]})
    stars["source_id"], stars["member"], stars["parallax"] = np.arange(2000) + IDS[0], random.integers(2, size=2000), 1
    stars["note"] = [f"star {i}" for i in range(2000)]
    stars["bp_rp"][255], stars["ra"][768], stars["parallax"][1999] = -99, -5, -9999
    stars.write("stars.csv")
    stars.write(f"stars.{kind}", **({"path": "stars"} if kind == "hdf5" else {}))
    read = converted(f"stars.{kind}")
    np.testing.assert_array_equal([read["bp_rp"][255], read["ra"][768], read["parallax"][1999]], [np.nan, 355, np.nan])
    np.testing.assert_equal(read, converted("stars.csv"))


def test_another_surveys_g_is_not_gaias():
    theirs = {"gmag": [1.0, 2, 3], "rmag": [4.0, 5, 6]}
    assert converted(written(**theirs, G=[7, 8, 9]))["phot_g_mean_mag"].tolist() == [7, 8, 9]
    assert converted(written(**theirs, Gmag=[7, 8, 9]))["phot_g_mean_mag"].tolist() == [7, 8, 9]
    assert "phot_g_mean_mag" not in converted(written(**theirs))


@pytest.mark.parametrize("name", ["GaiaDR3", "Gaia", "designation", "DR3Name", "gaia_source_id"])
def test_gaias_ids_come_before_another_surveys(name):
    ids = [f"Gaia DR3 {i}" for i in IDS] if name in ("designation", "DR3Name") else IDS
    stars = converted(written(Source=[1, 2, 3], **{name: ids}))
    assert (stars["source_id"].tolist(), stars["Source"].tolist()) == (IDS, [1, 2, 3])


@pytest.mark.parametrize("kind", ["fits", "hdf5"])
def test_ids_may_be_text(kind):
    Table(BASE | {"source_id": [f"Gaia EDR3 {i}" for i in IDS]}).write("stars", format=kind)
    assert converted("stars")["source_id"].tolist() == IDS


def test_probabilities_of_membership_get_a_threshold():
    assert converted(written(member=[0.6, 0.4, 0]))["member"].tolist() == [1, 0, 0]
    assert "above 0.5" in notes("stars")


@pytest.mark.parametrize("labels", [[4, 9, 4], ["Jhelum", "Indus", "Jhelum"]])
def test_several_streams_are_no_truth_until_one_is_chosen(labels):
    assert "member" not in converted(written(Stream=labels))
    assert "labels 2 streams" in notes("stars")
    assert converted("stars", "--which-stream", labels[0])["member"].tolist() == [1, 0, 1]
    assert "has no stream 'x'" in refusal("convert", "stars", "-o", "out.csv", "--which-stream", "x")
    assert converted(written(stream=[True, False, True]))["member"].tolist() == [1, 0, 1]


@pytest.mark.parametrize("absent", [-1, 0])
def test_stars_that_are_not_in_gaia_are_no_repeats_of_each_other(absent):
    written(source_id=[absent, absent, 5])
    written("more", source_id=[absent, 5, 6], ra=[40, 33.75, 42], dec=[1, 3, 1])
    assert converted("stars", "more")["source_id"].tolist() == [absent, absent, 5, absent, 6]


@pytest.mark.parametrize("ids", [{}, {"source_id": IDS}])
def test_repeated_rows_count_once(ids):
    frame = pd.DataFrame(BASE | ids)
    pd.concat([frame, frame[:2]]).to_csv("stars", index=False)
    assert_is_base(converted("stars"))
    assert "2 repeats" in notes("stars")


@pytest.mark.parametrize("kind", ["ascii.ecsv", "fits", "hdf5"])
def test_astropys_coordinates_units_and_frames(kind):
    options = {"serialize_meta": True, "path": "t"} if kind == "hdf5" else {}
    place = SkyCoord((BASE["ra"] * u.deg).to("rad"), BASE["dec"] * u.deg)
    table = QTable({"coord": place, "pmra": (BASE["pmra"] * u.mas / u.yr).to("arcsec/yr"), "pmdec": BASE["pmdec"]})
    table.write("stars", format=kind, **options)
    assert_is_base(converted("stars"))
    table["coord"] = place.fk4
    table.write("old", format=kind, **options)
    assert "frame fk4" in refusal("convert", "old", "-o", "out.csv")


def votable(system, unit):
    fields = f'<FIELD name="source_id" datatype="long"/><FIELD name="ra" datatype="double" ref="c" unit="{unit}"/>'
    fields += "".join(f'<FIELD name="{name}" datatype="double"/>' for name in ["dec", "pmra", "pmdec"])
    cells = "".join(f"<TD>{cell}</TD>" for cell in [hex(IDS[1]), 1, 2, 3, 4])
    table = f"<TABLE>{fields}<DATA><TABLEDATA><TR>{cells}</TR></TABLEDATA></DATA></TABLE>"
    Path("stars").write_text(f'<VOTABLE><RESOURCE><COOSYS ID="c" {system}/>{table}</RESOURCE></VOTABLE>')
    return "stars"


def test_a_votables_frame_hexadecimal_ids_and_dressed_units():
    assert converted(votable('system="ICRS"', "Angle[deg]"))["source_id"].tolist() == [IDS[1]]
    assert "B1950" in refusal("convert", votable('system="eq_FK4" equinox="B1950"', "deg"), "-o", "out.csv")


JOURNAL = """Table 2. Members of the stream

R.A.\tDecl.\tpmra\tpmdec
(h:m:s)\t(d:m:s)\t(µas yr⁻¹)\t(mas yr^-1)
(1)\t(2)\t(3)\t(4)
02:00:00\t−00:30:00\t1000\t4
02:06:00\t+02:15:00\t2000\t5
02:15:00\t+03:00:00\t3000\t6

Note. The last star is a binary.
"""
README = """Byte-by-byte Description of file: table1.dat
--------------------------------------------
   Bytes Format Units   Label  Explanations
--------------------------------------------
   1-  2  I2    h       RAh    Right ascension,
                               in hours
   4-  5  I2    min     RAm    Right ascension
       7  A1    ---     DE-    Sign
   8-  9  I2    deg     DEd    Declination
  11- 12  I2    arcmin  DEm    Declination
  14- 16  F3.1  mas/yr  pmRA   Proper motion
  18- 20  F3.1  mas/yr  pmDE   Proper motion
  22- 24  F3.1  mas     plx    ?=0.0 Parallax
--------------------------------------------
"""
ROWS = "02 00 -00 30 1.0 4.0 0.5\n02 06 +02 15 2.0 5.0 0.0\n02 15 +03 00 3.0 6.0\n"


def test_a_journals_table():
    Path("stars").write_text(JOURNAL)
    assert_is_base(converted("stars"))
    Path("stars").write_text("ra [h],dec,pmra [muas/yr],pmdec\n2,-0.5,1000,4\n2.1,2.25,2000,5\n2.25,3,3000,6\n")
    assert_is_base(converted("stars"))


def test_a_machine_readable_table_with_its_description_above_or_beside_it():
    Path("stars").write_text(README + ROWS)
    Path("ReadMe").write_text(README + "(End)\n")
    Path("table1.dat").write_text(ROWS)
    for name in ["stars", "table1.dat"]:
        stars = converted(name)
        assert_is_base(stars)
        np.testing.assert_array_equal(stars["parallax"], [0.5, np.nan, np.nan])
    Path("stars").write_text(README + " " + ROWS)
    assert "out of line" in refusal("convert", "stars", "-o", "out.csv")


def test_json_is_named_as_the_cause():
    pd.DataFrame(BASE).to_json("stars", orient="records")
    assert "is JSON" in refusal("convert", "stars", "-o", "out.csv")


def test_an_hdf5_file_that_a_notebook_holds_open_is_not_called_damaged():
    with h5py.File("stars", "w") as file:
        file.update(BASE)
    holder = "import h5py; file = h5py.File('stars', 'a'); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", holder], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as notebook:
        notebook.stdout.readline()
        message = refusal("convert", "stars", "-o", "out.csv")
        notebook.communicate(b"\n")
    assert "open for writing in another program" in message
    assert_is_base(converted("stars"))


@pytest.mark.parametrize(
    ("cuts", "kept"),
    [
        (["ruwe<1.4"], [1]),
        (["RUWE >= 1.4"], [2]),
        (["pmra>1", "kind == star"], [3]),
        (["pmra != 1 and dec<3"], [2]),
        (["Gmag<=18"], [1, 2]),
    ],
)
def test_cuts_on_any_column(cuts, kept):
    written(ruwe=[1, 1.4, np.nan], kind=["star", "qso", "star"], Gmag=[17, 18, 19])
    assert converted("stars", *(f"--where={cut}" for cut in cuts))["source_id"].tolist() == kept


@pytest.mark.parametrize(
    ("cut", "cause"), [("ruew<1", "did you mean ruwe"), ("ruwe", "must be a column"), ("kind<1", "holds text")]
)
def test_a_wrong_cut_is_refused(cut, cause):
    assert cause in refusal("convert", written(ruwe=[1, 2, 3], kind=list("abc")), "-o", "out.csv", "--where", cut)


@pytest.mark.parametrize(
    "text",
    [
        "150.125,-0.5",
        "150.125 -0.5",
        "10:00:30,-00:30:00",
        "10:00:30 -00:30",
        "10 00 30 -00 30 00",
        "10h00m30s −0°30′",
        "dec=-0.5, ra=150.125",
        "l={l},b={b}",
        "b={b} l={l}",
        "galactic:{l},{b}",
    ],
)
def test_centres_as_people_type_them(text):
    galactic = SkyCoord(150.125, -0.5, unit="deg").galactic
    center = text.format(l=galactic.l.deg, b=galactic.b.deg)
    assert run_json("settings", "--set", f"patch.center={center}")["patch.center"] == pytest.approx(
        [150.125, -0.5], abs=1e-5
    )


@pytest.mark.parametrize("text", ["25:00:00,10:00:00", "10:61:00,0", "l=10,b=95", "10:00:30", "ra=10,b=5", "M 13"])
def test_a_wrong_centre_is_refused(text):
    assert "--center" in refusal("query", "--center", text)


def test_units_between_blanks_need_their_columns_only_if_they_would_change_a_value():
    Path("stars").write_text("name ra dec mualpha mu_delta\n[mas/yr] [mas/yr]\na 1 2 3 4\n")
    assert converted("stars")["pmra"].tolist() == [3]
    Path("stars").write_text("name ra dec mualpha mu_delta\n[arcsec/yr] [mas/yr]\na 1 2 3 4\n")
    assert "unclear which is whose" in refusal("convert", "stars", "-o", "out.csv")


def test_of_several_tables_the_nearest_says_what_it_lacks():
    with h5py.File("stars", "w") as file:
        file.update({"energy/e": [1], "sky/ra": [1], "sky/dec": [1], "sky/pmdec": [1]})
    assert "has no column 'pmra'" in refusal("convert", "stars", "-o", "out.csv")


def test_objects_without_ids_or_motions_at_one_place_are_told_apart_by_their_text():
    Path("stars").write_text("ra,dec,pmra,pmdec,name\n1,2,,,a\n1,2,,,b\n1,2,,,a\n")
    assert converted("stars")["name"].tolist() == [b"a", b"b"]


@pytest.mark.parametrize(
    "line", [",-,-,-,-", "(1),(2),(3),(4),seen", "-----,-----,-----,-----,seen", ",,mas\u00a0yr^-1,mas/yr,"]
)
def test_a_line_below_the_header_is_no_star(line):
    Path("a.csv").write_text(f"ra,dec,pmra,pmdec,remark\n{line}\n1,2,3,4,seen\n")
    assert converted("a.csv")["pmra"].tolist() == [3]


@pytest.mark.parametrize("start", ["", "#RESOURCE=a\n#Table\n"])
def test_lines_that_a_spreadsheet_quoted_whole_are_refused_for_that(start):
    Path("a.csv").write_text(f'{start}"ra;dec;pmra;pmdec"\n"1;2;3;4"\n')
    assert "quoted as one cell" in refusal("convert", "a.csv", "-o", "b.csv")
