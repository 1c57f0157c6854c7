import pytest

from kndrag.validation import response_cases

CASES = response_cases.cases()


@pytest.mark.parametrize("name", [name for name in CASES if "cube" not in name])
def test_the_case_is_within_its_limits(name):
    """The cube's flow takes seconds, and the walks are tested on it alone."""
    rows = list(CASES[name](None))
    assert len(rows) >= 2
    assert [row for row in rows if not row.passed] == []
