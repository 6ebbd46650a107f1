import os

import pytest
from hypothesis import HealthCheck, is_hypothesis_test, settings

# Seeded, so a failure repeats. No deadline, since a first call may compile kernels.
settings.register_profile(
    "seeded",
    derandomize="INTERVALOPT_FRESH_SEEDS" not in os.environ,  # see scripts/fuzz
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    config.addinivalue_line("markers", "property: draws its cases with Hypothesis")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Some tests define their property inside, so Hypothesis's own marker would miss them."""
    for item in items:
        if is_hypothesis_test(item.function) or "given" in item.function.__code__.co_names:
            item.add_marker("property")
