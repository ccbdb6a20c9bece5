import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wsnplan.batch.sites import file_stems


@pytest.mark.parametrize(
    ("names", "stems"),
    [
        (["a/b", "a b", "a_b", "a_b_2"], ["a_b_3", "a_b_4", "a_b", "a_b_2"]),
        (["Park", "PARK", "park"], ["Park", "PARK_2", "park_3"]),
        (["Töölö", "To\u0308o\u0308lo\u0308", "दिल्ली"], ["Töölö", "Töölö_2", "दिल्ली"]),
        (["", "..", "site_1", "-rf", "nul", "C:\\x.y"], ["site_1_2", "site_2", "site_1", "rf", "nul_site", "C_x_y"]),
    ],
)
def test_names_stay_readable(names, stems):
    assert file_stems(names) == stems


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(st.lists(st.text("aAß_2 ./") | st.text() | st.just("é" * 300), max_size=8))
def test_any_names_give_safe_files_that_differ(names):
    stems = file_stems(names)
    assert len({stem.casefold() for stem in stems}) == len(names)
    for stem in stems:
        assert 0 < len(stem.encode()) < 120
        assert not re.search(r'^-|[\x00-\x20.<>:"/\\|?*]', stem)
