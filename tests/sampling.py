"""Further cases of one check, which only `make test-all` runs, so that `make test` stays under ten minutes."""

import pytest


def one_in(count, cases):
    """Parameters for a test: the first of each `count` always runs."""
    return [
        pytest.param(case, marks=[pytest.mark.exhaustive] if number % count else [])
        for number, case in enumerate(cases)
    ]
