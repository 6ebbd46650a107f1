import pytest

from tests.arithmetic.subjects import Arrays, Scalars


@pytest.fixture(params=[Scalars(), Arrays()], ids=lambda subject: subject.name)
def subject(request):
    return request.param


def pytest_terminal_summary(terminalreporter):
    """Show the tallies that tests record, which also reach here from parallel workers."""
    for report in terminalreporter.stats.get("passed", []):
        for key, value in report.user_properties:
            if key == "vector_tally":
                terminalreporter.write_line(value)
