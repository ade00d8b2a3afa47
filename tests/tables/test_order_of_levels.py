import pytest

from rafternet.tables.categories import in_order


@pytest.mark.parametrize(
    "levels",
    [
        ["0-499", "500-999", "1,000-1,999", "2,000+"],
        ["0-499", "500-999", "1.000-1.999", "2.000+"],
        ["0 to 999", "1 000 to 9 999", "10 000 or more"],
        ["0,5-0,9", "1,0-1,4", "1,5+"],
        ["0", "1-2 days", "3-10 days", "11+ days"],
        ["1 - 18 to 24", "2 - 25 to 34", "3 - 35 and over"],
        ["-2 worse", "0 same", "10 better"],
    ],
)
def test_bands_are_ordered_by_their_whole_numbers(levels):
    assert in_order(sorted(levels)) == in_order(levels[::-1]) == levels


@pytest.mark.parametrize(
    "levels",
    [
        ["6 months", "1 year", "2 years"],
        ["500-999", "1k-2k", "2k+"],
        ["500 g", "1 kg", "2 kg"],
        ["250 each", "500 each", "1.000 each"],
        ["0-10", "5-20", "30+"],
    ],
)
def test_bands_that_could_be_read_in_two_ways_have_no_order(levels):
    assert in_order(levels) is None
