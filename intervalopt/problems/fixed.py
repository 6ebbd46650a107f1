"""Problems with a fixed number of variables."""

from .known import KnownProblem, on_cube

_PI = "3.141592653589793238462643"
_CAMEL_BOX = {"x1": ("-3", "3"), "x2": ("-2", "2")}


def _hartman(scales: list[str], centres: list[str], minimum: str, minimizer: str) -> KnownProblem:
    """Four Gaussian wells; each row of the tables is a text of numbers."""
    wells = []
    for depth, scale, centre in zip(["1", "1.2", "3", "3.2"], scales, centres, strict=True):
        row = enumerate(zip(scale.split(), centre.split(), strict=True), 1)
        square = " + ".join(f"{a}*(x{i} - {p})^2" for i, (a, p) in row)
        wells.append(f"{depth}*exp(-({square}))")
    point = minimizer.split()
    return on_cube(f"-({' + '.join(wells)})", len(point), "0", "1", minimum, point)


_SHEKEL_WELLS = [
    ("4 4 4 4", "0.1"),
    ("1 1 1 1", "0.2"),
    ("8 8 8 8", "0.2"),
    ("6 6 6 6", "0.4"),
    ("3 7 3 7", "0.4"),
    ("2 9 2 9", "0.6"),
    ("5 5 3 3", "0.3"),
    ("8 1 8 1", "0.7"),
    ("6 2 6 2", "0.5"),
    ("7 3.6 7 3.6", "0.5"),
]


def _shekel(count: int, minimum: str, minimizer: str) -> KnownProblem:
    """The first `count` wells, in four variables."""
    wells = []
    for centre, offset in _SHEKEL_WELLS[:count]:
        square = " + ".join(f"(x{i} - {a})^2" for i, a in enumerate(centre.split(), 1))
        wells.append(f"1/({square} + {offset})")
    return on_cube(f"-({' + '.join(wells)})", 4, "0", "10", minimum, minimizer.split())


def _least_squares(model: str, inputs: str, observations: str) -> str:
    """The sum of squared residuals of `model`, a formula of the input {t}."""
    data = zip(inputs.split(), observations.split(), strict=True)
    return " + ".join(f"({y} - {model.format(t=t)})^2" for t, y in data)


FIXED: dict[str, KnownProblem] = {
    "branin": KnownProblem(
        "(x2 - 5*x1^2/(4*pi^2) + 5*x1/pi - 6)^2 + 10*(1 - 1/(8*pi))*cos(x1) + 10",
        {"x1": ("-5", "10"), "x2": ("0", "15")},
        minimum="0.397887357729738339422209408431",
        minimizers=((f"-{_PI}", "12.25"), (_PI, "2.25"), ("9.42477796076937971538793", "2.25")),
    ),
    "booth": on_cube("(x1 + 2*x2 - 7)^2 + (2*x1 + x2 - 5)^2", 2, "-10", "10", "0", ["1", "3"]),
    "easom": on_cube(
        "-cos(x1)*cos(x2)*exp(-(x1 - pi)^2 - (x2 - pi)^2)", 2, "-100", "100", "-1", [_PI, _PI]
    ),
    "camel3": KnownProblem(
        "2*x1^2 - 1.05*x1^4 + x1^6/6 - x1*x2 + x2^2",
        _CAMEL_BOX,
        minimum="0",
        minimizers=(("0", "0"),),
    ),
    "camel6": KnownProblem(
        "(4 - 2.1*x1^2 + x1^4/3)*x1^2 + x1*x2 + (-4 + 4*x2^2)*x2^2",
        _CAMEL_BOX,
        minimum="-1.03162845348987735041636543715",
        minimizers=(
            ("-0.08984201310031806242249056", "0.7126564030207396333972658"),
            ("0.08984201310031806242249056", "-0.7126564030207396333972658"),
        ),
    ),
    "hartman3": _hartman(
        ["3 10 30", "0.1 10 35", "3 10 30", "0.1 10 35"],
        [
            "0.3689 0.1170 0.2673",
            "0.4699 0.4387 0.7470",
            "0.1091 0.8732 0.5547",
            "0.03815 0.5743 0.8828",
        ],
        "-3.86278214782075525541975447901",
        "0.1146143385896719761376875 0.5556488499718569348890021 0.852546953520865784897547",
    ),
    "hartman6": _hartman(
        ["10 3 17 3.5 1.7 8", "0.05 10 17 0.1 8 14", "3 3.5 1.7 10 17 8", "17 8 0.05 10 0.1 14"],
        [
            "0.1312 0.1696 0.5569 0.0124 0.8283 0.5886",
            "0.2329 0.4135 0.8307 0.3736 0.1004 0.9991",
            "0.2348 0.1451 0.3522 0.2883 0.3047 0.6650",
            "0.4047 0.8828 0.8732 0.5743 0.1091 0.0381",
        ],
        "-3.32236801141551480008431215267",
        "0.2016895110067054243329518 0.1500106918234579687929572 0.4768739742218969903248683 "
        "0.2753324304940560682433848 0.3116516166001132424501625 0.6573005340656203060610622",
    ),
    "shekel5": _shekel(
        5,
        "-10.153199679058227457362549454",
        "4.000037152819676230714364 4.000133276591560089952555 "
        "4.000037152819676230714364 4.000133276591560089952555",
    ),
    "shekel7": _shekel(
        7,
        "-10.4029405668186612618131680719",
        "4.000572916185823347132922 4.000689366185304245922203 "
        "3.999489708859150608104711 3.999606158858631506893993",
    ),
    "shekel10": _shekel(
        10,
        "-10.5364098166920431139694556858",
        "4.000746531592046722644195 4.000592934138532002854713 "
        "3.999663398040322303790382 3.999509800586807584000899",
    ),
    # Problem 4 of the SIAM 100-digit challenge (Trefethen, 2002).
    "siam4": on_cube(
        "exp(sin(50*x1)) + sin(60*exp(x2)) + sin(70*sin(x1)) + sin(sin(80*x2))"
        " - sin(10*(x1 + x2)) + (x1^2 + x2^2)/4",
        2,
        "-1",
        "1",
        "-3.3068686474752372800761137709",
    ),
    "goldstein_price": on_cube(
        "(1 + (x1 + x2 + 1)^2*(19 - 14*x1 + 3*x1^2 - 14*x2 + 6*x1*x2 + 3*x2^2))"
        "*(30 + (2*x1 - 3*x2)^2*(18 - 32*x1 + 12*x1^2 + 48*x2 - 36*x1*x2 + 27*x2^2))",
        2,
        "-2",
        "2",
        "3",
        ["0", "-1"],
    ),
    "kowalik": on_cube(
        _least_squares(
            "x1*(1 + {t}*x2)/(1 + {t}*x3 + {t}^2*x4)",
            "0.25 0.5 1 2 4 6 8 10 12 14 16",
            "0.1957 0.1947 0.1735 0.1600 0.0844 0.0627 0.0456 0.0342 0.0323 0.0235 0.0246",
        ),
        4,
        "0",
        "0.42",
        "0.0003074859878",
    ),
    # The data of these two fits are from NIST's Statistical Reference Datasets.
    "boxbod": KnownProblem(
        _least_squares("b1*(1 - exp(-b2*{t}))", "1 2 3 5 7 10", "109 149 149 191 213 224"),
        {"b1": ("0", "1000"), "b2": ("0", "10")},
        minimum="1168.0088766",
    ),
    "rat42": KnownProblem(
        _least_squares(
            "b1/(1 + exp(b2 - b3*{t}))",
            "9 14 21 28 42 57 63 70 79",
            "8.93 10.8 18.59 22.33 39.35 56.11 61.73 64.62 67.08",
        ),
        {"b1": ("0", "1000"), "b2": ("0", "10"), "b3": ("0", "1")},
        minimum="8.0565229338",
    ),
}
