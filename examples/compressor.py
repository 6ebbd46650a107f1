"""The three-stage compressor of Brandão (2010): solved locally, and then certified.

Gas goes from 1 to 64 atmospheres. Which two pressures between the stages need the least work?
"""

from intervalopt import local, minimize

WORK = "p^0.2481 + (q/p)^0.2481 + (64/q)^0.2481 - 3"
BOUNDS = {"p": (1, 64), "q": (1, 64)}

for name in (
    *("cyclic_coordinates", "hooke_jeeves", "rosenbrock"),
    *("steepest_descent", "newton", "dfp", "bfgs", "conjugate_gradient"),
):
    found = getattr(local, name)(WORK, [10, 20], bounds=BOUNDS)
    print(f"{name:19} {found.fun:.10f} at {found.x.round(4)}, {found.nfev} evaluations")
    assert found.success and abs(found.x - [4, 16]).max() < 1e-2

# The solvers prove nothing. This proves a strict local minimum beside the last one's answer.
point = local.prove_stationary_point(WORK, dict(zip(BOUNDS, found.x, strict=True)))
print(f"proved {point.kind} in {point.box}")
assert point.kind == "minimum" and 4 in point.box["p"] and 16 in point.box["q"]

# And this proves that no pressures within the bounds do better.
proof = minimize(WORK, BOUNDS)
print(f"global minimum: {proof.minimum:.10}, {proof.status}")
assert proof.status == "certified" and abs(proof.minimum.hi - found.fun) < 1e-6
