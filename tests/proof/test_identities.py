import json
from pathlib import Path

import pytest

from intervalopt import prove
from intervalopt.proof import checker, writer

LINE, RAY = (None, None), (0, None)
SQUARE = ["defined", "natural", "algebra", "absurd 1*F1 1*(+1*u1^1-1*u2^1)^2"]


def check(claim, proof, constraints=()):
    bounds = {"x": ["-inf", "inf"], "y": ["-inf", "inf"]}
    file = {"format": checker.FORMAT, "version": 2, "claim": claim, "bounds": bounds}
    return checker.verify(file | {"constraints": list(constraints), "proof": proof})


@pytest.mark.parametrize(
    ("claim", "side", "hypotheses"),
    [
        ("x^4*y^2 + x^2*y^4 + 1 >= 3*x^2*y^2", LINE, None),
        ("x/(y + z) + y/(z + x) + z/(x + y) >= 3/2", RAY, ["x > 0", "y > 0", "z > 0"]),
        ("sqrt(x^2 - 2*x*y + y^2) >= x - y", LINE, None),
        ("x*y <= x^3/3 + 2*y^(3/2)/3", RAY, None),
        ("x*y + y*z + z*x - 2*x*y*z <= 7/27", (0, 1), ["x + y + z == 1"]),
    ],
)
def test_a_certificate_proves_the_claim_and_no_stronger_one(claim, side, hypotheses, tmp_path):
    bounds = {name: side for name in "xyz" if name in claim}
    result = prove(claim, bounds, constraints=hypotheses, certificate=tmp_path / "proof.json")
    file = json.loads(result.certificate.read_text())
    assert "algebra" in file["proof"] and claim in checker.verify(file)
    hair = " + 1e-50" if ">=" in claim else " - 1e-50"
    for stronger in (claim + hair, claim.replace("=", "")):
        with pytest.raises(checker.Rejected):
            checker.verify(file | {"claim": stronger})


def test_the_identity_of_the_manual():
    assert "is defined and true" in check("x^2 + y^2 >= 2*x*y", SQUARE)


@pytest.mark.parametrize(
    ("claim", "proof"),
    [
        ("x^2 + y^2 > 2*x*y", SQUARE),
        ("x^2 + y^2 >= 2*x*y + 0*log(x)", SQUARE[2:]),
        ("x^2 + y^2 >= 2*x*y", [*SQUARE[:3], "suppose +1*u1^1 > 0", SQUARE[3]]),
        ("x^2 + y^2 >= 2*x*y", [*SQUARE[:3], "absurd 1*F2"]),
        ("x >= 0", [*SQUARE[:3], "absurd 0*F1"]),
        ("x >= 0", [*SQUARE[:3], "absurd 1*F1*(+0)^2"]),
        ("x >= 0", [*SQUARE[:3], "absurd 1*F1 -1*F1"]),
        ("x^2 >= 0", [*SQUARE[:3], "natural"]),
        ("x >= 0", ["domain"]),
        ("1/x^2 >= 0", ["defined", "domain", "natural", "natural"]),
    ],
)
def test_wrong_proofs_are_not_accepted(claim, proof):
    with pytest.raises((checker.Rejected, checker.Refused)):
        check(claim, proof)


def test_the_stored_sample():
    file = checker.load(Path(__file__).parent / "samples" / "identities.json")
    assert "is defined and true" in checker.verify(file)
    rules = {step.split(" ")[0] for step in file["proof"]}
    assert {"domain", "algebra", "suppose", "derive", "absurd"} <= rules


@pytest.mark.parametrize(
    ("first", "others", "count"), [("1/p/q", "b", 200), ("p*q", "1", 40)], ids=["time", "memory"]
)
def test_large_polynomials_count_against_the_limit(first, others, count, monkeypatch):
    monkeypatch.setattr(checker, "MAX_WORK", 300_000)
    names = [f"x{i}" for i in range(50)]
    file = {
        "format": checker.FORMAT,
        "version": 2,
        "claim": " + ".join([first, *[others] * count]) + " >= 0",
        "bounds": {name: ["-inf", "inf"] for name in names},
        "definitions": {"p": "+".join(names[:25]), "q": "+".join(names[25:]), "b": "2/p/q"},
        "proof": SQUARE[:3],
    }
    with pytest.raises(checker.Refused, match="would take over"):
        checker.verify(file)


def test_a_proof_that_certificates_cannot_express_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "_STEPS_BESIDE_ALGEBRA", 20)
    with pytest.warns(UserWarning, match="certificates cannot express"):
        result = prove(
            "sin(x)/x < 1", {"x": (0, 1)}, constraints="x > 0", certificate=tmp_path / "a"
        )
    assert result and result.certificate is None
