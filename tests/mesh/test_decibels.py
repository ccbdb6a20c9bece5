"""Levels and gains as datasheets and spreadsheets write them."""

from hypothesis import given
from hypothesis import strategies as st

from tests.sampling import seeded
from wsnplan.inputs.numerals import as_decibels


@seeded(60)
@given(
    st.integers(-1600, 600),
    st.sampled_from("-\u2212\u2013"),
    st.sampled_from(".,"),
    st.sampled_from(["", " dBm", "dBi", " DB "]),
)
def test_a_level_is_read_however_it_is_written(tenths, minus, mark, unit):
    assert as_decibels(f"{tenths / 10:+}".replace("-", minus).replace(".", mark) + unit) == tenths / 10


@seeded(60)
@given(st.integers(0, 999), st.sampled_from([" mW", " W", " dBW", " dBd", "-"]))
def test_another_unit_is_not_taken_for_dbm(number, unit):
    assert as_decibels(f"{number}{unit}") is None
