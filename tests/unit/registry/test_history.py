from datetime import date

import pytest

from epirb.sources.history import record_on, revised
from tests.support.registry import (
    PETREL,
    TODAY,
    changed,
)

LAST_YEAR = date(2025, 3, 10)


def test_a_first_record_holds_for_earlier_tests_too():
    dated = changed(PETREL, valid_from=TODAY)

    assert record_on(revised([], [dated], TODAY), LAST_YEAR) == dated


@pytest.mark.parametrize(
    "fields",
    [{"mmsi": "232999010"}, {"flag": "MH"}, {"call_sign": "MZZZ9"}, {"name": "EXAMPLE PETRAL"}, {"email": "a@b.org"}],
)
def test_an_undated_change_of_a_detail_corrects_the_record(fields):
    row = changed(PETREL, **fields)

    assert revised([PETREL], [row], TODAY) == [row]


@pytest.mark.parametrize(
    "fields", [{"mmsi": "538999001", "flag": "MH"}, {"mmsi": "538999001", "flag": None}, {"name": "NORTHERN LIGHT"}]
)
def test_an_undated_reflagging_or_renaming_holds_from_the_import_and_only_once(fields):
    row = changed(PETREL, **fields)

    history = revised([PETREL], [row], TODAY)

    assert history == [PETREL, changed(row, valid_from=TODAY)]
    assert revised(history, [row], date(2026, 4, 1)) == history


def test_a_file_with_a_ships_whole_history_gives_the_same_in_any_order_and_again():
    reflagged = changed(PETREL, mmsi="538999001", flag="MH", valid_from=date(2026, 2, 1))

    history = revised([], [reflagged, PETREL], TODAY)

    assert history == [PETREL, reflagged] == revised(history, [PETREL, reflagged], TODAY)
