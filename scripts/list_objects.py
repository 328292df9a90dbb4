"""Write the built-in list of known objects, or the nodes of the Sagittarius stream or of GD-1.

Usage: python scripts/list_objects.py DATA_DIR/sky/objects objects > galaxy/builtin_objects.inc
       python scripts/list_objects.py DATA_DIR/sky/objects sagittarius > galaxy/builtin_sagittarius.inc
       python scripts/list_objects.py DATA_DIR/members gd1 > galaxy/builtin_gd1.inc
"""

import json
import re
import sys
from importlib.resources import files
from pathlib import Path

import astropy.units as u
import numpy as np
import pandas as pd
from astropy.coordinates import SkyCoord
from astropy.table import Table
from gala.coordinates import GD1Koposov10, SagittariusVasiliev21

# What is taken where the database has no value.
USUAL = {"ellipticity": 0, "position_angle": 0, "M_V": -3, "metallicity": -1.5, "vlos_sigma": 0}
CLOUD_FEH = {"LMC": -0.6, "SMC": -1.0}


def list_objects(data: Path) -> None:
    listed = json.loads((files("galpy") / "orbit" / "named_objects.json").read_text())
    print("// Written by scripts/list_objects.py: {name, other names, {ra, dec, pmra, pmdec, kpc, km/s, half-light")
    print("// radius in arcmin, ellipticity, position angle, M_V, [Fe/H], dispersion in km/s}}. Places and motions are")
    print("// from galpy 1.12 (Bovy 2015; mostly Vasiliev & Baumgardt 2021, and Pace, Erkal & Li 2022), and the rest")
    print("// from the Local Volume Database (Pace 2025).")
    for collection, pattern in [("MWglobularclusters", "lvdb_gc_*.csv"), ("MWsatellitegalaxies", "lvdb_dwarf_mw.csv")]:
        paths = sorted({*data.glob(pattern), data / "lvdb_gc_mw_new.csv", data / "lvdb_gc_ambiguous.csv"})
        sizes = pd.concat(map(pd.read_csv, paths)).dropna(subset="rhalf").fillna(USUAL)
        places = SkyCoord(sizes.ra, sizes.dec, unit="deg")
        for key in sorted(listed["_collections"][collection]):
            one = listed[key]
            apart = places.separation(SkyCoord(one["ra"], one["dec"], unit="deg")).arcmin
            size = sizes.iloc[np.argmin(apart)]
            if apart.min() > max(3, size.rhalf):
                print(f"{key} has no size, and is left out", file=sys.stderr)
                continue
            name = size["name"]
            others = {key, *(other for other, same in listed["_synonyms"].items() if same == key)}
            others -= {re.sub(r"[ -]", "", name.replace("Palomar", "Pal"))}
            size["metallicity"] = CLOUD_FEH.get(key, size.metallicity)
            numbers = [one[part] for part in ("ra", "dec", "pmra", "pmdec", "distance", "vlos")]
            cells = [f"{round(x, 3):g}" for x in [*numbers, size.rhalf, *size[list(USUAL)]]]
            print(f'{{"{name}", "{" ".join(sorted(others))}", {{{", ".join(cells)}}}}},')


def sagittarius(data: Path) -> None:
    members = Table.read(data / "sagittarius_members_vasiliev2021.fits.gz")
    stars = SkyCoord(np.array(members["ra"]), np.array(members["dec"]), unit="deg").transform_to(
        SagittariusVasiliev21()
    )
    along, across = stars.Lambda.wrap_at(180 * u.deg).deg, stars.Beta.deg
    rows = pd.read_csv(data / "galstreams_tracks.csv").query("track == 'Sagittarius-A20'")
    motion = {"pm_ra_cosdec": rows.pm_ra_cosdec.values * u.mas / u.yr, "pm_dec": rows.pm_dec.values * u.mas / u.yr}
    track = SkyCoord(rows.ra.values * u.deg, rows.dec.values * u.deg, **motion).transform_to(SagittariusVasiliev21())
    place = track.Lambda.wrap_at(180 * u.deg).deg
    nodes = np.arange(-130, 131, 10)
    # The rest lie in the dwarf itself, or behind the Galactic plane.
    clear = nodes[(nodes < -25) | (nodes > 35)]
    near = [across[abs(along - node) < 5] for node in clear]
    shapes = np.array([[np.median(part), part.std(), len(part) / 10] for part in near])
    columns = [np.interp(nodes, clear, column) for column in shapes.T]
    for column in (rows.distance.values, track.pm_Lambda_cosBeta.value, track.pm_Beta.value):
        columns.append(np.interp(nodes, np.sort(place), column[np.argsort(place)]))
    print(
        "// Written by scripts/list_objects.py, for each 10° from Λ = −130°: {B, its σ, giants in a degree, kpc, μ_Λ,"
    )
    print("// μ_B}. The first three are of the members of Vasiliev, Belokurov & Erkal (2021), and the others of the")
    print("// track of Antoja et al. (2020) in galstreams (Mateu 2023).")
    for row in np.transpose(columns):
        print("{{{:.1f}, {:.1f}, {:.0f}, {:.1f}, {:.2f}, {:.2f}}},".format(*row))


def gd1(data: Path) -> None:
    members = Table.read(data / "gd1_dr3_bonaca_pricewhelan.fits")
    ra, dec, pmra, pmdec = (np.array(members[name], dtype=float) for name in ("ra", "dec", "pmra", "pmdec"))
    motion = {"pm_ra_cosdec": pmra * u.mas / u.yr, "pm_dec": pmdec * u.mas / u.yr}
    stars = SkyCoord(ra * u.deg, dec * u.deg, **motion).transform_to(GD1Koposov10())
    along = stars.phi1.wrap_at(180 * u.deg).deg
    columns = [stars.phi2.deg, stars.pm_phi1_cosphi2.value, stars.pm_phi2.value]
    print("// Written by scripts/list_objects.py: {φ1, φ2, μ_φ1, μ_φ2}, from quartics through the DR3 members that")
    print("// Bonaca & Price-Whelan (2025) compiled, most of them from Ibata et al. (2024).")
    fits = [np.polynomial.Polynomial.fit(along, column, 4) for column in columns]
    for node in np.linspace(along.min(), along.max(), 12):
        print("{{{:.1f}, {:.2f}, {:.2f}, {:.2f}}},".format(node, *(fit(node) for fit in fits)))


if __name__ == "__main__":
    {"objects": list_objects, "sagittarius": sagittarius, "gd1": gd1}[sys.argv[2]](Path(sys.argv[1]))
