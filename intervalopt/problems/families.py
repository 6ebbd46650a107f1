"""Problems that exist in any dimension. Numerical answers are tabulated by dimension."""

from collections.abc import Callable, Iterable
from itertools import combinations, pairwise, product

from .known import KnownProblem, on_cube, variables


def _sum(terms: Iterable[str]) -> str:
    return " + ".join(terms)


def _squares(n: int) -> str:
    return _sum(f"{x}^2" for x in variables(n))


def _chain(term: str, n: int) -> str:
    """Sum `term` over neighbouring variables {a} and {b}."""
    return _sum(term.format(a=a, b=b) for a, b in pairwise(variables(n)))


def ackley(n: int) -> KnownProblem:
    waves = _sum(f"cos(2*pi*{x})" for x in variables(n))
    formula = f"20 + exp(1) - 20*exp(-0.2*sqrt(({_squares(n)})/{n})) - exp(({waves})/{n})"
    return on_cube(formula, n, "-20", "40", "0", ["0"] * n)


def eggholder(n: int) -> KnownProblem:
    term = "({b} + 47)*sin(sqrt(abs({b} + 47 + {a}/2))) + {a}*sin(sqrt(abs({a} - ({b} + 47))))"
    minima = {2: "-959.6406627209", 3: "-1888.321390894", 5: "-3719.724836324"}
    minima[10] = "-8291.240067525"
    return on_cube(f"-({_chain(term, n)})", n, "-512", "512", minima.get(n))


def griewank(n: int) -> KnownProblem:
    waves = "*".join(f"cos(x{i}/sqrt({i}))" for i in range(1, n + 1))
    # Two variables have the traditional box; any other has the minimiser off its centre.
    lo = "-600" if n == 2 else "-400"
    return on_cube(f"({_squares(n)})/4000 - {waves} + 1", n, lo, "600", "0", ["0"] * n)


def lavor(n: int) -> KnownProblem:
    """The potential energy of a chain molecule, by its n torsion angles."""
    formula = _sum(
        f"1 + cos(3*x{i}) {'-' if i % 2 else '+'} 1/sqrt(10.60099896 - 4.141720682*cos(x{i}))"
        for i in range(1, n + 1)
    )
    minima = {
        5: "-0.507151925332723615435013402741",
        8: "-0.328946427283834487139419101137",
        10: "-0.411183034104793108924273876421",
        50: "-2.055915170524",
    }
    angles = ("1.039195302600207812564029", "3.141592653589793238462643")
    return on_cube(formula, n, "0", "5", minima.get(n), [angles[i % 2] for i in range(n)])


def lennard_jones(atoms: int) -> KnownProblem:
    """A cluster of atoms: the first at the origin, the second on an axis, the third in a plane."""
    names = iter(variables(3 * atoms))
    positions = [[next(names) for _ in range(min(atom, 3))] for atom in range(atoms)]
    terms = []
    for near, far in combinations(positions, 2):
        shared = [f"({a} - {b})^2" for a, b in zip(near, far, strict=False)]
        square = _sum(shared + [f"{b}^2" for b in far[len(near) :]])
        terms.append(f"4*(1/({square})^6 - 1/({square})^3)")
    bounds = {
        x: ("0" if atom < 4 else "-1.2", "1.2")
        for atom, position in enumerate(positions)
        for x in position
    }
    return KnownProblem(_sum(terms), bounds, minimum={4: "-6", 5: "-9.103852416"}.get(atoms))


def levy(n: int) -> KnownProblem:
    y = [f"(1 + ({x} - 1)/4)" for x in variables(n)]
    links = [f"({a} - 1)^2*(1 + 10*sin(pi*{b})^2)" for a, b in pairwise(y)]
    formula = _sum([f"sin(pi*{y[0]})^2", *links, f"({y[-1]} - 1)^2"])
    return on_cube(formula, n, "-10", "10", "0", ["1"] * n)


def michalewicz(n: int) -> KnownProblem:
    terms = _sum(f"sin(x{i})*sin({i}*x{i}^2/pi)^20" for i in range(1, n + 1))
    minima = {
        2: "-1.80130341009855253271104910121",
        5: "-4.68765817908814625213616664287",
        10: "-9.6601517156",
        50: "-49.624832318",
        75: "-74.621811188",
    }
    # The sum is separable, so a coordinate of the minimiser does not depend on n.
    leading = [
        "2.202905520172609346074638",
        "1.570796326794896619231322",
        "1.28499157055292435989239",
        "1.923058469866362843152215",
        "1.720469772565841280081248",
    ]
    minimizers = [leading[:n]] if n <= len(leading) else []
    return on_cube(f"-({terms})", n, "0", "pi", minima.get(n), *minimizers)


def rana(n: int) -> KnownProblem:
    plus, minus = "sqrt(abs({b} + {a} + 1))", "sqrt(abs({b} - {a} + 1))"
    term = f"{{a}}*cos({plus})*sin({minus}) + (1 + {{b}})*sin({plus})*cos({minus})"
    minima = {2: "-511.7328818866", 3: "-1023.416610461", 5: "-2046.832065725"}
    minima[7] = "-3070.247520989"
    return on_cube(_chain(term, n), n, "-512", "512", minima.get(n))


def rastrigin(n: int) -> KnownProblem:
    terms = _sum(f"{x}^2 - 10*cos(2*pi*{x})" for x in variables(n))
    return on_cube(f"{10 * n} + {terms}", n, "-5.12", "5.12", "0", ["0"] * n)


def rosenbrock(n: int) -> KnownProblem:
    return on_cube(_chain("100*({a}^2 - {b})^2 + ({a} - 1)^2", n), n, "-5", "10", "0", ["1"] * n)


def shubert(n: int) -> KnownProblem:
    formula = "*".join(
        "(" + _sum(f"{j}*cos({j + 1}*{x} + {j})" for j in range(1, 6)) + ")" for x in variables(n)
    )
    minima = {2: "-186.730908831023825858918205704", 4: "-39303.55005436"}
    # With two factors, one is at its least and the other at its greatest.
    least = "-7.708313735499347447682445 -1.425128428319760970757158 4.858056878859825506168129"
    most = "-7.083506407651559601588377 -0.8003211004719731246630903 5.482864206707613352262196"
    pairs = [*product(least.split(), most.split()), *product(most.split(), least.split())]
    return on_cube(formula, n, "-10", "10", minima.get(n), *(pairs if n == 2 else []))


def sine_envelope(n: int) -> KnownProblem:
    term = "0.5 + sin(sqrt({b}^2 + {a}^2) - 0.5)^2/(0.001*({b}^2 + {a}^2) + 1)^2"
    minima = {2: "-1.4914952859", 5: "-5.9659811436"}
    return on_cube(f"-({_chain(term, n)})", n, "-100", "100", minima.get(n))


def trid(n: int) -> KnownProblem:
    squares = _sum(f"({x} - 1)^2" for x in variables(n))
    minimum = str(-n * (n + 4) * (n - 1) // 6)
    minimizer = [str(i * (n + 1 - i)) for i in range(1, n + 1)]
    formula = f"{squares} - ({_chain('{b}*{a}', n)})"
    return on_cube(formula, n, str(-n * n), str(n * n), minimum, minimizer)


FAMILIES: dict[str, Callable[[int], KnownProblem]] = {
    family.__name__: family
    for family in (
        ackley,
        eggholder,
        griewank,
        lavor,
        lennard_jones,
        levy,
        michalewicz,
        rana,
        rastrigin,
        rosenbrock,
        shubert,
        sine_envelope,
        trid,
    )
}
