"""Makes a stream with gala, injects it into a mock Gaia field, and finds it blind."""

import astropy.coordinates as coord
import astropy.units as u
import gala.dynamics as gd
import gala.potential as gp
import numpy as np
import tidalbench

frame = coord.Galactocentric()
cluster = coord.SkyCoord(
    ra=149 * u.deg,
    dec=36 * u.deg,
    distance=8 * u.kpc,
    pm_ra_cosdec=-5.3 * u.mas / u.yr,
    pm_dec=-12.2 * u.mas / u.yr,
    radial_velocity=7 * u.km / u.s,
)
spray = gd.mockstream.FardalStreamDF(gala_modified=True, random_state=np.random.default_rng(1))
stream, _ = gd.MockStreamGenerator(spray, gp.Hamiltonian(gp.MilkyWayPotential(version="v1"))).run(
    gd.PhaseSpacePosition(cluster.transform_to(frame).data), 2e4 * u.Msun, dt=-1 * u.Myr, n_steps=1000
)

patch = tidalbench.inject(
    stream.to_coord_frame(coord.ICRS(), galactocentric_frame=frame),
    center=cluster,
    stream_stars=500,
    field_stars=60_000,
    errors="dr3",
)
print(f"{patch['member'].sum()} members among {len(patch)} stars")

found = tidalbench.scan(patch)
for detection in found.summary["detections"]:
    print(f"log10(p) = {detection['log10_p']:.0f}, purity {detection['purity']:.2f}")
print(found.candidates.to_astropy()["ra", "dec", "pmra", "pmdec", "score"][:3])
