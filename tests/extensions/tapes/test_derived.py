import time
from concurrent.futures import ThreadPoolExecutor

from intervalopt.modelling.reading import read_model


def test_threads_share_one_build_for_each_formula_and_argument():
    first, second = (read_model("x^2", {"x": (0, 1)}).formula for _ in range(2))
    built = []

    def build(formula, argument):
        time.sleep(0.01)  # lets the other threads in
        built.append((formula, argument))
        return argument

    jobs = [(first, None), (first, 1), (second, 1)] * 4
    with ThreadPoolExecutor(len(jobs)) as pool:
        results = list(pool.map(lambda job: job[0].derived(build, job[1]), jobs))
    assert results == [None, 1, 1] * 4
    assert len(built) == 3 and set(built) == set(jobs)
