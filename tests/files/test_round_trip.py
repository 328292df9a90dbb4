"""Random tables, written by astropy, pandas, pyarrow and h5py in each way in docs/formats.md, come back exactly."""

import gzip
from pathlib import Path

import astropy.io.votable
import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from astropy.io import fits
from astropy.table import MaskedColumn, Table
from program import run
from star_tables import converted

pytestmark = pytest.mark.filterwarnings("ignore")

WORDS = ["a", "NGC 288", "x,y", "it's", "<b>&", "#1", "007", "-", "1e5x"]


def random_table(seed, digits=None):
    """With `digits`, its reals have few enough decimals for the writers that round."""
    random = np.random.default_rng(seed)
    rows = int(random.integers(3, 300))

    def reals(low, high, gaps=True):
        values = random.uniform(low, high, rows)
        values = values if digits is None else values.round(digits)
        return MaskedColumn(values, mask=gaps & (random.random(rows) < 0.2) & (np.arange(rows) > 0))

    columns = {
        "source_id": random.integers(10**17, 7 * 10**18, rows),
        "ra": reals(0, 360, gaps=False),
        "dec": reals(-90, 90, gaps=False),
        "pmra": reals(-50, 50),
        "pmdec": reals(-50, 50),
        "parallax": reals(-2, 5),
        "phot_g_mean_mag": reals(10, 21),
        "ruwe": reals(0.7, 4),
        "radial_velocity": reals(-300, 300),
        "transits": random.integers(-5, 300, rows).astype(np.int16),
        "other_id": random.integers(10**17, 7 * 10**18, rows),
        "label": np.append("word", random.choice(WORDS, rows - 1)),
        "member": np.append([0, 1], random.integers(0, 2, rows - 2)),
    }
    units = {"ra": "deg", "dec": "deg", "pmra": "mas/yr", "radial_velocity": "km/s"}
    return Table({name: columns[name] for name in random.permutation(list(columns)).tolist()}, units=units)


def filled(table):
    return Table({name: c.filled(np.nan) if hasattr(c, "mask") else c for name, c in table.columns.items()})


def astropy_writer(kind, **options):
    return lambda table, path: table.write(path, format=kind, **options)


def votable(encoding):
    return lambda table, path: astropy.io.votable.from_table(filled(table) if encoding == "binary" else table).to_xml(
        path, tabledata_format=encoding
    )


def fits_ascii(table, path):
    forms = {"f": "D25.17", "i": "I20", "U": "A12"}
    fits.TableHDU.from_columns(
        [
            fits.Column(name, forms[c.dtype.kind], array=np.asarray(c), ascii=True)
            for name, c in filled(table).columns.items()
        ]
    ).writeto(path)


def colfits(table, path):
    Table({name: np.asarray(c)[None] for name, c in filled(table).columns.items()}).write(path, format="fits")


def npy(table, path):
    with open(path, "wb") as file:
        np.save(file, filled(table).as_array())


def datasets(**options):
    def write(table, path):
        with h5py.File(path, "w") as file:
            for name, c in filled(table).columns.items():
                file.create_dataset(
                    f"a/b/{name}", data=np.asarray(c, dtype="S" if c.dtype.kind == "U" else None), **options
                )

    return write


def vaex(table, path):
    with h5py.File(path, "w") as file:
        for name, column in table.columns.items():
            group = file.create_group(f"table/columns/{name}")
            if column.dtype.kind == "U":
                group["data"] = np.frombuffer("".join(column).encode(), np.uint8)
                group["indices"] = np.cumsum([0, *map(len, column)])
                continue
            group["data"] = np.asarray(column)
            if hasattr(column, "mask"):
                group["mask"] = column.mask


def pandas_hdf(prepare=lambda frame: frame, **options):
    return lambda table, path: prepare(table.to_pandas()).to_hdf(path, key="df", **options)


def pandas_csv(**options):
    return lambda table, path: table.to_pandas().to_csv(path, index=False, **options)


def arrow(**options):
    return lambda table, path: pq.write_table(pa.Table.from_pandas(table.to_pandas()), path, **options)


def by_id(frame):
    return frame.set_index("source_id")


def as_categories(frame):
    return frame.astype({"label": "category"})


WRITERS = {
    **{
        kind: astropy_writer(f"ascii.{kind}")
        for kind in ["csv", "tab", "basic", "commented_header", "rdb", "fixed_width", "ecsv", "ipac", "mrt"]
    },
    "ecsv with commas": astropy_writer("ascii.ecsv", delimiter=","),
    "ecsv with masks": astropy_writer("ascii.ecsv", serialize_method="data_mask"),
    "pandas csv": pandas_csv(),
    "pandas quoted": pandas_csv(quoting=1, na_rep="null", encoding="utf-8-sig"),
    "pandas decimal commas": pandas_csv(sep=";", decimal=",", encoding="utf-16", lineterminator="\r\n"),
    "fits": astropy_writer("fits"),
    "fits with masks": astropy_writer("fits", serialize_method="data_mask"),
    "fits ascii": fits_ascii,
    "colfits": colfits,
    **{f"votable {encoding}": votable(encoding) for encoding in ["tabledata", "binary", "binary2"]},
    "npy": npy,
    "astropy hdf5": astropy_writer("hdf5", path="a/b", serialize_meta=True),
    "h5py": datasets(),
    **{f"h5py {kind}": datasets(compression=kind, shuffle=True) for kind in ["gzip", "lzf"]},
    "vaex": vaex,
    "pandas fixed": pandas_hdf(),
    "pandas fixed index": pandas_hdf(by_id),
    "pandas table": pandas_hdf(format="table"),
    "pandas table index": pandas_hdf(by_id, format="table"),
    "pandas data columns": pandas_hdf(format="table", data_columns=True),
    "pandas categories": pandas_hdf(as_categories, format="table"),
    **{
        f"pandas {kind}": pandas_hdf(format="table", complib=kind, complevel=5)
        for kind in ["zlib", "blosc", "blosc:zstd", "bzip2"]
    },
    "astropy parquet": astropy_writer("parquet"),
    "pandas parquet": lambda table, path: by_id(as_categories(table.to_pandas())).convert_dtypes().to_parquet(path),
    **{
        f"parquet {kind}": arrow(compression=kind, row_group_size=50)
        for kind in ["none", "snappy", "gzip", "brotli", "lz4", "zstd"]
    },
}


def assert_holds(found, table):
    assert set(found) == set(table.colnames)
    for name, column in filled(table).columns.items():
        values = np.asarray(found[name])
        np.testing.assert_array_equal(values.astype(str) if column.dtype.kind == "U" else values, column, err_msg=name)
        assert column.dtype.kind != "i" or values.dtype.kind in "iu", name


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", WRITERS)
def test_what_others_write_is_read_exactly(kind, seed):
    table = random_table(seed, 4 if kind == "mrt" else None)
    if kind in ("basic", "commented_header", "tab", "rdb", "csv", "fixed_width") or kind.startswith(
        ("pandas c", "pandas q", "pandas dec", "ecsv")
    ):
        table["label"][table["label"] == "#1"] = "1#"  # at the start of a line, it would be a comment
    WRITERS[kind](table.copy(), "stars")
    if kind.startswith("pandas fixed"):
        del table["label"]  # a pickle
    if seed == 1:
        Path("stars").write_bytes(gzip.compress(Path("stars").read_bytes()))
    assert_holds(converted("stars"), table)


@pytest.mark.parametrize("ending", ["csv", "ecsv", "fits", "h5", "parquet"])
def test_what_we_write_is_read_exactly_by_others_and_by_us(ending):
    table = random_table(7)
    table.write("stars", format="fits")
    run("convert", "stars", "-o", f"out.{ending}")
    assert_holds(converted(f"out.{ending}"), table)
    if ending == "csv":
        frame = pd.read_csv("out.csv").drop(columns="format_version")
        assert_holds(dict(frame.replace("'-", "-")), table)
    elif ending != "h5":
        theirs = Table.read(f"out.{ending}")
        assert theirs["radial_velocity"].unit == "km/s"
        assert_holds(filled(theirs).columns, table)


@pytest.mark.parametrize("ending", ["csv", "ecsv", "fits", "h5", "parquet"])
def test_awkward_text_and_long_integers_with_gaps_survive_our_formats(ending):
    columns = {
        "name": ["=SUM(A1)", 'é "a", b', "'@x", None],
        "[Fe/H]": [-1.5, None, 0.25, 2],
        "other_id": [2**62 + 1, None, 3, -4],
    }
    pq.write_table(pa.table({"ra": [1, 2, 3, 4], "dec": [1] * 4, "pmra": [2] * 4, "pmdec": [3] * 4} | columns), "stars")
    run("convert", "stars", "-o", f"out.{ending}")
    run("convert", f"out.{ending}", "-o", "back.parquet")
    assert pq.read_table("back.parquet", columns=list(columns)).to_pydict() == columns
    assert ending != "csv" or ",'=SUM" in Path("out.csv").read_text()


def test_a_cone_reads_only_the_row_groups_and_columns_that_it_needs():
    """Those that it does not need are overwritten with noise."""
    stars = pa.table(
        {
            "ra": np.arange(0.0, 360),
            "dec": np.zeros(360),
            "pmra": np.ones(360),
            "pmdec": np.full(360, 2),
            "x": np.arange(360),
        }
    )
    pq.write_table(stars, "stars", row_group_size=90, use_dictionary=False)
    content = bytearray(Path("stars").read_bytes())
    layout = pq.read_metadata("stars")
    for group, column in [(1, 0), (2, 1), (0, 4), (3, 4)]:
        start = layout.row_group(group).column(column).data_page_offset
        content[start : start + 40] = b"\xff" * 40
    Path("stars").write_bytes(content)
    assert converted("stars", "--center", "0,0", "--radius", 1.5, "--keep", "none")["ra"].tolist() == [0, 1, 359]
    for options in [["--keep", "none"], ["--center", "0,0", "--radius", 1.5]]:
        assert "damaged" in run("convert", "stars", "-o", "a.csv", *options, status=2).stderr
