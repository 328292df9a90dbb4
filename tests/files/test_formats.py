"""Files as other packages write them, and as people save them."""

import gzip
import pickle
from pathlib import Path

import astropy.io.votable
import numpy as np
import pandas as pd
import pytest
from program import refusal, run, run_json
from star_tables import IDS, assert_is_sample, converted, sample

pytestmark = pytest.mark.filterwarnings("ignore")


def numbers():
    return sample().to_pandas().drop(columns="designation")


def votable(encoding):
    def write(path):
        file = astropy.io.votable.from_table(sample().filled(np.nan) if encoding == "binary" else sample())
        file.to_xml(path, tabledata_format=encoding)

    return write


def records(path):
    with open(path, "wb") as file:
        np.save(file, sample().filled(np.nan).as_array())


WRITERS = {
    "tabledata": votable("tabledata"),
    "binary": votable("binary"),
    "binary2": votable("binary2"),
    "ecsv": lambda path: sample().write(path, format="ascii.ecsv"),
    "ecsv with commas": lambda path: sample().write(path, format="ascii.ecsv", delimiter=","),
    "tabs": lambda path: sample().write(path, format="ascii.tab"),
    "blanks": lambda path: sample().write(path, format="ascii.basic"),
    "bars": lambda path: sample().write(path, format="ascii.fixed_width"),
    "npy records": records,
    "astropy hdf5": lambda path: sample().filled(np.nan)[list(numbers())].write(path, format="hdf5", path="a/b"),
    "pandas fixed": lambda path: sample().to_pandas().to_hdf(path, key="df"),
    "pandas zlib": lambda path: numbers().to_hdf(path, key="df", complevel=5),
    "pandas index": lambda path: numbers().set_index("source_id").to_hdf(path, key="df"),
    "pandas table": lambda path: numbers().to_hdf(path, key="df", format="table"),
    "pandas data columns": lambda path: numbers().to_hdf(path, key="df", format="table", data_columns=True),
    "decimal commas": lambda path: numbers().to_csv(
        path, sep=";", decimal=",", encoding="utf-16", lineterminator="\r\n"
    ),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_ids_gaps_and_negative_parallaxes_survive(kind):
    WRITERS[kind]("stars")
    assert_is_sample(converted("stars"))
    Path("zipped").write_bytes(gzip.compress(Path("stars").read_bytes()))
    assert_is_sample(converted("zipped"))


@pytest.mark.parametrize("kind", ["tabledata", "binary2", "npy records", "pandas fixed"])
def test_a_file_cut_short_is_refused(kind):
    WRITERS[kind]("stars")
    Path("stars").write_bytes(Path("stars").read_bytes()[:-70])
    assert "cut short" in refusal("convert", "stars", "-o", "out.csv")


@pytest.mark.parametrize("kind", ["ascii.ecsv", "votable", "fits"])
def test_declared_units_are_honoured(kind):
    table = sample()[list(numbers())]
    for name, unit in {"ra": "rad", "pmdec": "arcsec/yr", "parallax": "arcsec"}.items():
        table[name] = table[name].quantity.astype(float).to(unit)
    table.write("stars", format=kind)
    assert_is_sample(converted("stars"))
    table["pmdec"].unit = "km/s"
    table.write("speeds", format=kind)
    assert "is not a unit of pmdec" in refusal("convert", "speeds", "-o", "out.csv")


@pytest.mark.parametrize(
    "header", ["ra [rad],dec (deg),pmra (arcsec/yr),pmdec", "ra,dec,pmra,pmdec\nrad,deg,arcsec/yr,mas/yr"]
)
def test_units_in_a_text_header_are_honoured(header):
    Path("stars").write_text(f"My stars: ra, dec, pmra, pmdec\n\n{header}\n1,2,3,4\n")
    stars = converted("stars")
    assert [stars[name][0] for name in ["ra", "dec", "pmra", "pmdec"]] == pytest.approx([np.degrees(1), 2, 3000, 4])


@pytest.mark.parametrize("layout", ["patch", "mock", "fortran", "big-endian", "pandas"])
def test_the_papers_layouts(layout):
    rows = np.random.default_rng(1).uniform(1, 20, (300, 11))
    rows[:, 10] = 100 * (np.arange(300) % 7 == 0)
    if layout == "pandas":
        frame = pd.DataFrame(rows, columns=["μ_δ", "μ_α", "δ", "α", "b-r", "g", "ϕ", "λ", "μ_ϕcosλ", "μ_λ", "stream"])
        frame.astype({"stream": bool}).to_hdf("stars.npy", key="df")
    else:
        arrays = {
            "patch": rows[:, :10],
            "mock": rows,
            "fortran": np.asfortranarray(rows),
            "big-endian": rows.astype(">f8"),
        }
        np.save("stars.npy", arrays[layout])
    stars = converted("stars.npy")
    for i, name in enumerate(["pmdec", "pmra", "dec", "ra", "bp_rp", "phot_g_mean_mag"]):
        np.testing.assert_array_equal(stars[name], rows[:, i])
    assert stars.get("member", np.zeros(1)).sum() == (0 if layout == "patch" else 43)


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


def test_nothing_is_unpickled():
    np.save("objects.npy", np.full((2, 4), Trap()))
    Path("plain").write_bytes(pickle.dumps(Trap()))
    numbers().assign(pmra=[Trap()] * 3).to_hdf("frame", key="df")
    for name in ["objects.npy", "plain", "frame"]:
        assert "pickle" in refusal("convert", name, "-o", "out.csv")
    assert not Path("unpickled").exists()


@pytest.mark.parametrize("kind", ["votable", "ascii.ecsv", "fits", "pandas"])
def test_ids_that_went_through_a_double_are_refused(kind):
    table = sample()[list(numbers())]
    table["source_id"] = np.array(IDS, dtype=float)
    table.to_pandas().to_hdf("stars", key="df") if kind == "pandas" else table.write("stars", format=kind)
    assert "lost" in refusal("convert", "stars", "-o", "out.csv")


FIELDS = "".join(
    f'<FIELD name="{name}" datatype="int"><VALUES null="-9"/></FIELD>' for name in ["ra", "dec", "pmra", "pmdec"]
)


def test_a_votables_own_null_and_overflow_are_heard():
    rows = "<DATA><TABLEDATA><TR><TD>1</TD><TD>2</TD><TD>-9</TD><TD/></TR></TABLEDATA></DATA>"
    text = f'<VOTABLE><TABLE>{FIELDS}{rows}</TABLE><INFO name="QUERY_STATUS" value="OVERFLOW"/></VOTABLE>'
    Path("stars").write_text(text, encoding="utf-16")
    stars = converted("stars")
    assert np.isnan([stars["pmra"][0], stars["pmdec"][0]]).all()
    assert "row limit" in run("convert", "stars", "-o", "out.csv").stderr


PAST_A_LIMIT = {
    "nested past the limit": lambda: b"<VOTABLE>" + b"<RESOURCE>" * 100_000,
    "nested too deeply": lambda: b"# %ECSV 1.0\n# ---\n# datatype: " + b"[" * 100_000 + b"\nra\n",
    "declares an XML entity": lambda: (
        b'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b SYSTEM "other">]><VOTABLE>&b;</VOTABLE>'
    ),
    "lie elsewhere": lambda: (
        f'<VOTABLE><TABLE>{FIELDS}<DATA><BINARY><STREAM href="other"/></BINARY></DATA></TABLE></VOTABLE>'.encode()
    ),
    "no VOTable": lambda: b"<!DOCTYPE html><html>Service unavailable</html>",
    "limit of 16 MiB": lambda: b"ra,dec,pmra,pmdec\n" + b"1" * (17 << 20),
    "tag past the limit": lambda: b'<VOTABLE a="' + b"1" * (18 << 20),
    "limit of 10000 columns": lambda: b"ra,dec,pmra,pmdec" + b",x" * 20_000,
    "100 times its size": lambda: (
        gzip.compress(b"ra,dec,pmra,pmdec\n") + gzip.compress(b"#" * 1023 + b"\n" + (b"#" * 1023 + b"\n") * 4095) * 50
    ),
    "past the limit of 2000000000": lambda: (
        b"\x93NUMPY\x01\x00\x46\x00" + b"{'descr': '<f8', 'fortran_order': False, 'shape': (9000000000, 4), }".ljust(70)
    ),
}


@pytest.mark.parametrize("cause", PAST_A_LIMIT)
def test_limits_are_named(cause):
    Path("stars").write_bytes(PAST_A_LIMIT[cause]())
    assert cause in refusal("convert", "stars", "-o", "out.csv")
    assert not Path("out.csv").exists()


def test_joined_files_designations_and_names_for_ids():
    header = "source_id,ra,dec,pmra,pmdec\n"
    Path("stars").write_text(f"{header}Gaia DR3 {IDS[0]},1,2,3,4\n{header}star_a,1,2,3,4\n")
    ids = converted("stars")["source_id"]
    assert ids[0] == IDS[0] and ids[1] < 0
    assert "1 ids are names" in run("convert", "stars", "-o", "out.csv").stderr


def test_a_row_that_starts_with_a_spreadsheets_error_is_no_comment():
    Path("stars").write_text("ra,dec,pmra,pmdec\n# a remark\n#N/A,2,3,4\n")
    assert converted("stars")["dec"].tolist() == [2]
    Path("stars").write_text("ra,dec,pmra,pmdec\n#VALUE!,2,3,4\n")
    assert "line 2" in refusal("convert", "stars", "-o", "out.csv")


@pytest.mark.parametrize("threads", [1, 3])
def test_plain_rows_give_what_padded_ones_do(threads):
    """A blank before each cell keeps a row off the quick path."""
    random = np.random.default_rng(1)
    rows = [[str(i + 1), '"a b"', *(f"{x:.{i % 19}f}" for x in random.uniform(-80, 80, 4))] for i in range(30_000)]
    odd = [
        (1, '"a,b"'),
        (1, '"a\n7,b,1,2,3,4\n"'),
        (2, '"5"'),
        (4, "null"),
        (4, ""),
        (5, "+1e-3 "),
        (0, "#7"),
        (5, "-inf"),
    ]
    for i, row in enumerate(random.choice(len(rows), 24)):
        rows[row][odd[i % 8][0]] = odd[i % 8][1]

    def written(delimiter):
        lines = map(delimiter.join, [["source_id", "name", "ra", "dec", "pmra", "pmdec"], *rows])
        Path("stars").write_text("\n".join(lines))
        return "stars"

    plain, padded = converted(written(","), "--threads", threads), converted(written(", "))
    assert len(plain["ra"]) == 29_997
    np.testing.assert_equal(plain, padded)
    for fault in ["91", "x", "1,2"]:
        rows[29_000][3] = fault
        assert "line 29008" in refusal("convert", written(","), "-o", "a.csv", "--threads", threads)


def test_bulk_files_stream_through_a_cone():
    for i in range(3):
        table = sample()[list(numbers())].filled(np.nan)
        table["source_id"] += 10 * i
        table.write("part", format="ascii.ecsv", delimiter=",", overwrite=True)
        Path(f"{i}.csv.gz").write_bytes(gzip.compress(Path("part").read_bytes().replace(b"nan", b"null")))
    stars = converted("0.csv.gz", "1.csv.gz", "2.csv.gz", "--center", "359.9,0", "--radius", "1")
    assert stars["source_id"].tolist() == [12, 22, 32]


def test_a_radius_alone_cuts_about_the_stars_own_centre():
    Path("stars").write_text("ra,dec,pmra,pmdec\n10,-5,0,0\n10,0.5,0,0\n10,5,0,0\n")
    assert converted("stars", "--radius", 1)["dec"].tolist() == [0.5]


def test_without_ids_a_star_in_two_files_counts_once_and_two_at_one_place_twice():
    np.save("a.npy", np.array([[1.0, 2, 3, 4], [5, 6, 7, 8]]))
    np.save("b.npy", np.array([[1.0, 2, 3, 4], [5, 6, 9, 9]]))
    assert converted("a.npy", "b.npy")["pmra"].tolist() == [3, 7, 9]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_settings_as_editors_save_them(encoding):
    Path("own.toml").write_bytes('\ufeff[study]\r\nname = "é"\r\n\r\nstreams = 3\r\n'.encode(encoding))
    assert run_json("study", "own.toml", "--dry-run")["streams"] == 3


def test_text_is_decoded_or_refused_with_the_cause():
    rows = "".join(f"{i / 1000},2,3,4,Zoë 😀\r\n" for i in range(30_000))  # chunks end inside characters
    Path("stars").write_text(f"ra,dec,pmra,pmdec,name\r\n{rows}", encoding="utf-16", newline="")
    assert set(converted("stars")["name"]) == {"Zoë 😀".encode()}
    Path("stars").write_text(f"ra,dec,pmra,pmdec,name\r\n{rows}", encoding="utf-16-le")
    assert "byte-order mark" in refusal("convert", "stars", "-o", "out.csv")
    Path("stars").write_text("# für Zoë\nra,dec,pmra,pmdec,name\n1,2,3,4,Al\n2,2,3,4,Zoë\n", encoding="cp1252")
    assert "row 2, column 'name': the text is not UTF-8" in refusal("convert", "stars", "-o", "out.csv")
    assert run_json("convert", "stars", "-o", "out.csv", "--keep=none")["stars"] == 2


def test_the_query_has_the_patch_and_columns_that_we_read():
    query = run("query", "--center", "-10,-5.5", "--radius", "2", "--release", "dr2").stdout
    assert "gaiadr2.gaia_source" in query
    assert "CIRCLE('ICRS', 350, -5.5, 2)" in query
    names = query.removeprefix("SELECT").split("FROM")[0].replace(",", " ").split()
    Path("result.csv").write_text(",".join(names) + "\n" + ",".join("1" * len(names)))
    assert set(converted("result.csv")) == {*names, "phot_g_mean_mag_error", "bp_rp_error"}


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_a_long_file_is_whole_though_it_is_read_ahead(ending):
    """Each padded row ends the quick path in the middle of a block."""
    rows = [f"{10**17 + i},{i % 360}.25,{i % 89},1.5,{i % 50},name {i:060}" for i in range(300_000)]
    for row in [90_001, 200_000, 299_990]:
        rows[row] = rows[row].replace(",", ", ")
    Path("stars").write_bytes(ending.join(["source_id,ra,dec,pmra,pmdec,name", *rows]).encode())
    stars = converted("stars", "--threads", 2)
    np.testing.assert_array_equal(stars["source_id"], 10**17 + np.arange(300_000))
    np.testing.assert_array_equal(stars["pmdec"], np.arange(300_000) % 50)
    assert [int(name[5:]) for name in stars["name"]] == list(range(300_000))
