"""The GD-1 preset over the real stream's track and members. Usage: gd1.py FIGURE.png"""

import sys
from typing import Any

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
from astropy.coordinates import Galactocentric, SkyCoord
from common import Array, print_table, probe, real_file, real_table
from gala.coordinates import GD1Koposov10
from models import KMS

LABELS = ["φ2 (deg)", "μ_φ1* (mas/yr)", "μ_φ2 (mas/yr)", "distance (kpc)"]
EDGES = np.arange(-70, -9, 10)


def in_stream_frame(stars: Any) -> Array:
    there = stars.transform_to(GD1Koposov10())
    motions = [motion.to_value(u.mas / u.yr) for motion in (there.pm_phi1_cosphi2, there.pm_phi2)]
    return np.column_stack([there.phi1.deg, there.phi2.deg, *motions, there.distance.kpc])


def on_sky(ra: Any, dec: Any, pmra: Any, pmdec: Any, distance: Any) -> Array:
    ra, dec, pmra, pmdec, distance = map(np.asarray, (ra, dec, pmra, pmdec, distance))
    motions = {"pm_ra_cosdec": pmra * u.mas / u.yr, "pm_dec": pmdec * u.mas / u.yr}
    return in_stream_frame(SkyCoord(ra * u.deg, dec * u.deg, distance * u.kpc, **motions))


def medians(stars: Array) -> Array:
    bins = np.digitize(stars[:, 0], EDGES)
    return np.array([np.median(stars[bins == i, 1:], axis=0) for i in range(1, len(EDGES))])


def main() -> None:
    sprayed = np.array(probe("spray", {"progenitor.kind": "gd1"}, count=6000)["stars"]).T
    parts = dict(zip(["x", "y", "z", "v_x", "v_y", "v_z"], [*sprayed[:3] * u.kpc, *sprayed[3:] * KMS], strict=True))
    ours = in_stream_frame(SkyCoord(Galactocentric(**parts)))
    table = real_table("members/track.GD-1.ibata2021.ecsv")
    track = on_sky(table.ra, table.dec, table.pm_ra_cosdec, table.pm_dec, table.distance)
    ra, dec, pmra, pmdec = np.load(real_file("members/gd1_stars_cwola.npy")).T
    members = on_sky(ra, dec, pmra, pmdec, 8.0)

    rows = []
    for name, real, columns in [
        ("track (Ibata et al. 2021)", track, 4),
        ("DR2 members (Price-Whelan & Bonaca 2018)", members, 3),
    ]:
        offsets = (medians(ours) - medians(real)).T[:columns]
        rows.append([name, *(f"{x.min():+.2f} to {x.max():+.2f}" for x in offsets), *[""] * (4 - columns)])
    print_table(["preset minus", *LABELS], rows)

    figure, panels = plt.subplots(3, sharex=True, figsize=(8, 6), layout="constrained")
    for i, (panel, limits) in enumerate(zip(panels, [(-8, 4), (-16, -2), (-7, 1)], strict=True), start=1):
        panel.plot(members[:, 0], members[:, i], ".", ms=2, color="0.6", label="DR2 members")
        panel.plot(ours[:, 0], ours[:, i], ".", ms=1, color="#0072b2", label="GD-1 preset, without errors")
        panel.plot(track[:, 0], track[:, i], color="#d55e00", lw=1, label="track of Ibata et al. (2021)")
        panel.set(ylabel=LABELS[i - 1], xlim=(-95, 15), ylim=limits)
    panels[0].legend(markerscale=5, loc="lower center")
    panels[-1].set_xlabel("φ1 (deg)")
    figure.savefig(sys.argv[1], dpi=100)


if __name__ == "__main__":
    main()
