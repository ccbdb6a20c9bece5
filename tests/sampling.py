"""Further cases of one check, which only `make test-all` runs, so that `make test` stays under ten minutes."""

import pytest


def further(*values):
    """One case of a test's parameters."""
    return pytest.param(*values, marks=pytest.mark.exhaustive)


def one_in(count, cases):
    """Cases of a single parameter: the first of each `count` always runs."""
    return [further(case) if number % count else case for number, case in enumerate(cases)]
