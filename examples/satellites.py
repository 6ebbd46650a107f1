"""Four geosynchronous satellites for navigation over Brazil (Soterroni 2012, chapter 5).

`q_gradient` chooses each orbit's inclination, node and mean anomaly to minimise the geometric
dilution of precision (GDOP), averaged over a day and five receivers. The thesis gives neither its
receivers nor its propagator, so these are five cities, two-body motion and a spherical Earth.
The thesis's own effort is `--runs 10 --evaluations 18000 --seconds 30`.
"""

import argparse

import numpy as np
from scipy.optimize import minimize

from intervalopt.local import q_gradient

ORBIT, EARTH = 42_164.139, 6_378.137  # radii, km
RATE = 2 * np.pi / 86_164.09  # of the Earth and of the satellites, radians a second
GREENWICH = np.radians(40.174)  # at 2010-11-01 00:00
UNSEEN = 100_000  # the GDOP when a satellite is below the horizon
# Latitude and longitude of Manaus, Recife, Brasília, Rio Branco and Porto Alegre.
RECEIVERS = np.radians([(-3.1, -60), (-8.1, -34.9), (-15.8, -47.9), (-10, -67.8), (-30, -51.2)])
PUBLISHED = [0.94, 35.02, 26.13, 2.97, 338.60, 18.59, 188.63, 126.06, 50.10, 318.78, 154.07, 170.29]


def gdop(angles, seconds):
    """By receiver and instant, at steps of `seconds` through a day."""
    turned = RATE * np.arange(0, 86_401, seconds)[:, None]
    tilt, node, anomaly = np.radians(angles).reshape(3, 4)
    # In the frame that turns with the Earth; the equator's plane is taken as complex.
    along = anomaly + turned
    flat = (np.cos(along) + 1j * np.sin(along) * np.cos(tilt)) * np.exp(
        1j * (node - GREENWICH - turned)
    )
    satellites = ORBIT * np.stack([flat.real, flat.imag, np.sin(along) * np.sin(tilt)], axis=-1)
    lat, lon = RECEIVERS.T[..., None, None]
    up = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
    sight = satellites - EARTH * up
    sight /= np.linalg.norm(sight, axis=-1, keepdims=True)
    geometry = np.concatenate([sight, -np.ones_like(sight[..., :1])], axis=-1)
    # For a square A, the trace of (AᵀA)⁻¹ is the squared Frobenius norm of A⁻¹.
    dilution = np.linalg.norm(np.linalg.inv(geometry), axis=(-2, -1))
    return np.where(((sight * up).sum(axis=-1) > 0).all(axis=-1), dilution, UNSEEN)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--runs", type=int, default=3)
parser.add_argument("--evaluations", type=int, default=2000, help="in each run")
parser.add_argument("--seconds", type=int, default=1800, help="between instants, while searching")
effort = parser.parse_args()
if min(vars(effort).values()) < 1:
    parser.error("each option must be at least 1")

rng = np.random.default_rng(0)
# Most constellations are never all in sight, and a short run stays on that plateau. So the
# starts are the best of many draws.
draws = rng.uniform(0, np.repeat([60, 360, 360], 4), (100 * effort.runs, 12))
starts = sorted(draws, key=lambda x: gdop(x, effort.seconds).mean())[: effort.runs]
# The thesis's sigma. Its first step, of 384°, would throw a short run back on to the plateau.
options = {"sigma": 85.44, "alpha": 100, "beta": 0.01 ** (13 / effort.evaluations)}
options |= {"maxfev": effort.evaluations, "seed": rng}
runs = [
    minimize(lambda x: gdop(x, effort.seconds).mean(), x0, method=q_gradient, options=options)
    for x0 in starts
]
# A coarse search misses brief spikes, so the runs are judged at the thesis's steps of 30 s.
found = min((run.x for run in runs), key=lambda x: gdop(x, 30).mean())

days = {"start": gdop(starts[0], 30), "found": gdop(found, 30), "published": gdop(PUBLISHED, 30)}
print("GDOP at 30 s steps     mean    median  below 10")
for name, day in days.items():
    print(f"{name:16}{day.mean():11.2f}{np.median(day):10.2f}{(day < 10).mean():10.0%}")
for name, row in zip(["inclination", "node", "anomaly"], found.reshape(3, 4) % 360, strict=True):
    print(f"{name:12}", row.round(2))

assert np.median(days["found"]) < np.median(days["start"])
assert 0.90 < (days["published"] < 10).mean() < 0.93  # the thesis has 91.2% to 92.1%
