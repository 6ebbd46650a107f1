"""A published inequality, from formula to checked certificate.

Inequality 4717061266 of the Flyspeck project, a step in the proof of the Kepler conjecture: a
tetrahedron whose edges are all between 2 and 2.52 long is not flat. The formula is 144 times its
squared volume, in terms of the squared edges.
"""

import subprocess
import sys
from importlib.resources import files

from intervalopt import prove

DELTA = (
    "x1*x4*(-x1 + x2 + x3 - x4 + x5 + x6) + x2*x5*(x1 - x2 + x3 + x4 - x5 + x6)"
    " + x3*x6*(x1 + x2 - x3 + x4 + x5 - x6) - x2*x3*x4 - x1*x3*x5 - x1*x2*x6 - x4*x5*x6"
)
bounds = {f"x{i}": ("4", "6.3504") for i in range(1, 7)}

result = prove(f"{DELTA} > 0", bounds, certificate="delta.json")
assert result and result.certificate
print(f"{result.status}; {result.certificate} has {result.certificate.stat().st_size} bytes")

# A referee needs that file, the checker and mpmath.
checker = files("intervalopt.proof") / "checker.py"
command = [sys.executable, "-I", str(checker), "delta.json"]
print(subprocess.run(command, capture_output=True, text=True, check=True).stdout)
