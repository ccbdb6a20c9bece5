"""How many cases of a check are run."""

import os
from pathlib import Path
from tempfile import gettempdir

import pytest
from hypothesis import HealthCheck, configuration, settings

configuration.set_hypothesis_home_dir(Path(gettempdir(), "wsnplan-hypothesis"))

posix_only = pytest.mark.skipif(os.name == "nt", reason="Windows has no such terminal, signal or limit on a process")


def seeded(examples):
    """The settings of a property test. Set EXAMPLES=20 to try twenty times as many."""
    count = examples * int(os.environ.get("EXAMPLES", "1"))
    return settings(
        max_examples=count, derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
    )


def further(*values):
    """One case of a test's parameters, which only `make test-all` runs."""
    return pytest.param(*values, marks=pytest.mark.exhaustive)


def one_in(count, cases):
    """Cases of a single parameter: the first of each `count` always runs."""
    return [further(case) if number % count else case for number, case in enumerate(cases)]
