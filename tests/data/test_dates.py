from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from policylab.errors import InputError
from policylab.files.dates import looks_like_date, parse_dates


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-21",
        "2024/3/21",
        "2024.03.21",
        "20240321",
        "21/03/2024",
        "3/21/2024",
        "21.03.24",
        "21-03-2024",
        "21 Mar 24",
        "21-MAR-2024",
        "21mar2024",
        "March 21, 2024",
        "Thursday, March 21st, 2024",
        "21. März 2024",
        "Do, 21. Mrz 2024",
        "jeudi 21 mars 2024",
        "2024-Mar-21",
        "45372",
        "45372.0",
        "2024-03-21T00:00:00Z",
        "2024-03-21 16:30:00+01:00",
        "3/21/2024 12:00:00 AM",
        "2024‑03‑21",
        "2024年3月21日",
    ],
)
def test_spellings_of_a_day(text):
    assert parse_dates([text]).dates[0] == date(2024, 3, 21)


@pytest.mark.parametrize(
    ("texts", "period", "first"),
    [
        ("2024-04|2024M04|04/2024|Apr 2024|avr. 2024|2024Apr|202404|04.2024", "month", date(2024, 4, 1)),
        ("2024Q2|2024-Q2|Q2 2024", "quarter", date(2024, 4, 1)),
        ("2024", "year", date(2024, 1, 1)),
    ],
)
def test_periods_start_on_their_first_day(texts, period, first):
    parsed = parse_dates(texts.split("|"))
    assert (set(parsed.dates), parsed.period) == ({first}, period)
    assert "first day" in parsed.notes[0]


@given(
    st.lists(st.dates(date(1970, 1, 1), date(2030, 1, 1)), min_size=1, max_size=8),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%Y%m%d"]),
)
def test_dates_come_back_or_the_option_is_named(days, spelling):
    try:
        assert list(parse_dates([day.strftime(spelling) for day in days]).dates) == days
    except InputError as error:
        assert "--date-order" in str(error)
        assert all(day.day <= 12 for day in days)


def test_the_order_is_settled_by_another_date_or_by_the_option():
    assert parse_dates(["01/02/2024", "13/02/2024"]).dates[0] == date(2024, 2, 1)
    assert parse_dates(["01/02/2024", "01/13/2024"]).dates[0] == date(2024, 1, 2)
    assert parse_dates(["01/02/2024"], order="month-first").dates[0] == date(2024, 1, 2)
    assert parse_dates(["24/02/01"], order="year-first").dates[0] == date(2024, 2, 1)


def test_more_than_a_year_of_first_days_is_monthly():
    parsed = parse_dates([f"{month}/1/{year}" for year in (2020, 2021) for month in range(1, 13)])
    assert parsed.dates[1] == date(2020, 2, 1)
    assert "month-first" in parsed.notes[0]


def test_two_digit_years_follow_the_sequence():
    years = range(2024, 1927, -8)
    parsed = parse_dates([f"07 Nov {year % 100:02}" for year in years])
    assert [day.year for day in parsed.dates] == list(years)


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["01/02/2024", "01/03/2024"], "line 0: '01/02/2024' is ambiguous.*--date-order month-first"),
        (["24/01/15", "24/01/16"], "--date-order year-first"),
        (["13/01/2024", "01/14/2024"], "different orders"),
        (["2024-01-31", "2024-02-30"], "line 1: '2024-02-30' is not a day of the calendar"),
        (["31/02/2024"], "not a day of the calendar"),
        (["2024-01-31", "2024-02"], "is a month"),
        (["Jan 02", "Jan 03"], "without its year"),
        (["200102", "200103"], "a month or a day"),
        (["soon"], "not a date"),
    ],
)
def test_refusals(texts, message):
    with pytest.raises(InputError, match=message):
        parse_dates(texts, where=lambda index: f"line {index}")


def test_numbers_are_dates_only_on_request():
    assert not any(map(looks_like_date, ["45372", "2024", "5.25", "0-0.25", "1.234.567", "Date"]))
    assert looks_like_date("45372", numbers=True)
