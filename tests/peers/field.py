"""The mock field against Gaia DR3, along the GD-1 corridor and in a cone. With --fit, refits the Galaxy model.

Every other direction along the corridor is fitted. The rest, and the cone, are held out.
"""

import sys
from dataclasses import dataclass

import astropy.units as u
import numpy as np
import pandas as pd
from astropy.coordinates import SkyCoord
from common import Array, Settings, mock, print_table, real_table, tidalbench
from gala.coordinates import GD1Koposov10
from scipy.optimize import least_squares
from scipy.stats import ks_2samp

COLUMNS = ["pmra", "pmdec", "phot_g_mean_mag", "bp_rp"]
FITTED = ["thick_fraction", "halo_fraction", "thick_height_kpc", "lag_kms_per_kpc", "halo_slope", "imf_slope"]
BIN_DEG = 10


@dataclass
class Direction:
    name: str
    center: list[float]
    stars: pd.DataFrame
    corridor: bool = True
    fitted: bool = False

    def model(self, settings: Settings, radius_deg: float) -> pd.DataFrame:
        """The mock field here, under the cuts of the real file."""
        place = {"patch.center": self.center, "patch.radius_deg": radius_deg}
        stars = mock({"stream.members": 0, "errors.release": "dr3", **place, **settings})
        if not self.corridor:
            return stars
        return stars[stars.phot_g_mean_mag.between(15, 20.5) & (np.hypot(stars.pmra, stars.pmdec) < 25)]


def directions() -> list[Direction]:
    stars = real_table("field/gd1_dr3_corridor.fits").dropna(subset=COLUMNS)
    phi1 = SkyCoord(stars.ra.values * u.deg, stars.dec.values * u.deg).transform_to(GD1Koposov10()).phi1.deg
    found: list[Direction] = []
    for edge, part in stars.groupby(BIN_DEG * np.floor(phi1 / BIN_DEG)):
        if len(part) >= 300:
            center = [float(part.ra.median()), float(part.dec.median())]
            found.append(
                Direction(f"φ1 {edge:.0f}° to {edge + BIN_DEG:.0f}°", center, part, fitted=len(found) % 2 == 0)
            )
    cone = real_table("field/dr3_cone_ra45_dec0.csv").dropna(subset=COLUMNS)
    return [*found, Direction("cone at (45, 0)", [45, 0], cone[cone.parallax < 1], corridor=False)]


def fit(places: list[Direction]) -> dict[str, float]:
    """Least squares on the distribution functions, at the real stars' percentiles."""
    defaults = tidalbench("settings")
    start = np.array([defaults[f"field.{name}"] for name in FITTED])
    levels = np.linspace(0.05, 0.95, 19)

    def settings_at(x: Array) -> dict[str, float]:
        return {f"field.{name}": float(value) for name, value in zip(FITTED, start * x, strict=True)}

    def residuals(x: Array) -> Array:
        parts = []
        for place in places:
            model = place.model({**settings_at(x), "field.stars": 30000, "study.seed": 1}, 3)
            for column in COLUMNS:
                edges = np.quantile(place.stars[column], levels)
                parts.append(np.searchsorted(np.sort(model[column]), edges) / len(model) - levels)
        return np.concatenate(parts)

    return settings_at(least_squares(residuals, np.ones(len(FITTED)), diff_step=0.15, bounds=(0.2, 1.8), max_nfev=4).x)


def main() -> None:
    places = directions()
    settings = fit([place for place in places if place.fitted]) if "--fit" in sys.argv else {}
    for key, value in settings.items():
        print(f"{key} = {value:.3g}")
    rows = []
    for place in places:
        model = place.model({**settings, "field.stars": 50000}, 3)
        distances = [f"{ks_2samp(place.stars[column], model[column]).statistic:.3f}" for column in COLUMNS]
        rows.append([place.name, "fitted" if place.fitted else "held out", len(place.stars), *distances])
    print_table(["direction", "use", "real stars", "pmra", "pmdec", "G", "BP−RP"], rows)
    cone = places[-1]
    natural = len(cone.model({**settings, "field.stars": "auto"}, 2)) / 16
    print(f"Stars in the cone: {natural:.0f} in the model, {len(cone.stars)} in DR3")
    redder = cone.model({**settings, "field.stars": 50000, "patch.reddening": 0.08}, 3)
    print(f"Its BP−RP distance with E(B−V) = 0.08: {ks_2samp(cone.stars.bp_rp, redder.bp_rp).statistic:.3f}")


if __name__ == "__main__":
    main()
