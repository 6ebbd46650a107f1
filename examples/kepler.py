"""An inequality from the proof of the Kepler conjecture, with a certificate that is then checked.

The Flyspeck project (Hales et al. 2017) bounds a dihedral angle of a tetrahedron by a linear
function of its edges. The variables are the squared edges, and `delta` is 144 times the squared
volume. The proof needs Taylor models, since each variable occurs many times.
"""

import json
import subprocess
import sys
from collections import Counter
from pathlib import Path

from intervalopt import prove

CLAIM = """
    dihedral < 1.6294 + 0.728*(sqrt(x1) - 2) + 0.913*(sqrt(x4) - 2.52) - 0.2213*(others - 8)
    where dihedral = pi/2 + atan2(-delta4, sqrt(4*x1*delta)),
          others = sqrt(x2) + sqrt(x3) + sqrt(x5) + sqrt(x6),
          delta = x1*x4*s + x2*x5*(x1 - x2 + x3 + x4 - x5 + x6)
                  + x3*x6*(x1 + x2 - x3 + x4 + x5 - x6)
                  - x2*x3*x4 - x1*x3*x5 - x1*x2*x6 - x4*x5*x6,
          delta4 = x1*s - x2*x3 - x1*x4 + x2*x5 + x3*x6 - x5*x6,
          s = -x1 + x2 + x3 - x4 + x5 + x6
"""
bounds = {f"x{i}": ("4", "6.3504") for i in range(1, 7)} | {"x4": ("6.3504", "8")}

result = prove(CLAIM, bounds, certificate="kepler.json")
assert result and result.certificate
file = json.loads(result.certificate.read_text())
print(result.status, "with the steps", dict(Counter(step.split()[0] for step in file["proof"])))


def check(name: str) -> subprocess.CompletedProcess[str]:
    """The checker shares no code with the solver."""
    command = [sys.executable, "-m", "intervalopt", "check", name]
    return subprocess.run(command, capture_output=True, text=True, check=False)


checked = check("kepler.json")
assert checked.returncode == 0
print(checked.stdout)

# The same steps do not prove a claim that is false.
Path("false.json").write_text(json.dumps(file | {"claim": CLAIM.replace("1.6294", "1.62")}))
checked = check("false.json")
assert (
    checked.returncode == 1 and prove(CLAIM.replace("1.6294", "1.62"), bounds).status == "refuted"
)
print(checked.stdout)
