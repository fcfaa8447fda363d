from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from surgewatch_config import InputError
from surgewatch_config.tables import TableOptions, open_table

KYIV = ZoneInfo("Europe/Kyiv")
MOMENT = datetime(2024, 3, 25, 14, 5, tzinfo=UTC).timestamp()


@pytest.fixture(scope="module")
def times(tmp_path_factory):
    path = tmp_path_factory.mktemp("times") / "times.csv"

    def read(*cells, heading="time", **options):
        path.write_text(f"{heading};value\n" + "".join(f"{c};1\n" for c in cells), "utf-8")
        with open_table(path, ["time"], TableOptions(**options)) as table:
            return [row.time("time") for row in table]

    return read


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-25T14:05:00Z",
        "2024-03-25 16:05:00,000+02:00",
        "2024-03-25 14:05:00 UTC",
        "2024/3/25 09:05 GMT-5",
        "20240325T140500",
        "20240325140500",
        "25.03.2024 14:05:00",
        "25.03.24, 14:05",
        "3/25/2024 2:05:00\u202fPM",
        "25-Mar-24 14:05:00",
        "Mon, 25 Mar 2024 15:05:00 +0100",
        "March 25th, 2024 at 2:05 p.m.",
        "25 марта 2024 г. 14:05",
        "1711375500",
        "1711375500000",
        "45376,586805555555",
    ],
)
def test_the_usual_spellings_give_one_moment(times, text):
    assert times(text) == [MOMENT]


@given(
    st.datetimes(datetime(1971, 1, 1), datetime(2068, 1, 1)),
    st.sampled_from(
        [
            ("%d/%m/%Y %H:%M:%S.%f", "dmy"),
            ("%m/%d/%y %I:%M:%S.%f %p", "mdy"),
            ("%y-%m-%d %H:%M:%S.%f", "ymd"),
            ("%d.%m.%Y %H:%M:%S,%f", None),
            ("%d %B %Y %H:%M:%S.%f", None),
        ]
    ),
)
def test_any_moment_is_read_back(times, moment, spelling):
    form, order = spelling
    assert times(moment.strftime(form), date_order=order) == [
        moment.replace(tzinfo=UTC).timestamp()
    ]


def test_day_and_month_are_settled_by_a_later_row_or_by_the_flag(times):
    with pytest.raises(InputError, match=r"line 2: time = '03/04/2024'.*--date-order dmy"):
        times("03/04/2024")
    assert times("03/04/2024", date_order="mdy") == times("2024-03-04")
    assert times(*["03/04/2024"] * 500, "13/04/2024")[:1] == times("2024-04-03")
    assert times("03/04/2024", "03/13/2024")[:1] == times("2024-03-04")


@pytest.mark.parametrize("text", ["24-03-25", "03.25.2024"])
def test_other_doubtful_orders_name_the_flag(times, text):
    with pytest.raises(InputError, match="--date-order mdy"):
        times(text)


def test_a_zone_comes_from_the_cell_then_the_heading_then_the_flag(times):
    assert times("2024-03-25 16:05", timezone=KYIV) == [MOMENT]
    assert times("2024-03-25 17:05", heading="Time (UTC+03:00)", timezone=KYIV) == [MOMENT]
    assert times("2024-03-25 14:05Z", heading="time [Europe/Kyiv]") == [MOMENT]


def test_the_hour_that_happens_twice_is_told_apart_by_row_order(times):
    clock = ("02:30", "03:00", "03:30", "03:00", "03:30", "04:00")
    read = times(*(f"2023-10-29 {each}" for each in clock), timezone=KYIV)
    assert [moment - read[0] for moment in read] == [1800 * n for n in range(6)]


def test_an_abbreviation_needs_its_zone(times):
    with pytest.raises(InputError, match="--timezone"):
        times("2024-03-25 16:05 EET")
    assert times("2024-03-25 16:05 EET", timezone=KYIV) == [MOMENT]


@pytest.mark.parametrize(
    "text", ["2024-03-31 03:30", "31.02.2024 10:00", "noon", "12", "14:05", ""]
)
def test_a_time_that_never_was_is_refused(times, text):
    with pytest.raises(InputError, match="line 2: time"):
        times(text, timezone=KYIV)


def test_date_and_clock_may_have_a_column_each(tmp_path):
    (tmp_path / "log.csv").write_text("Date,Time,value\n25/03/2024,14:05:00,1\n")
    with open_table(tmp_path / "log.csv") as table:
        assert [row.time("date", "time") for row in table] == [MOMENT]
        assert table.assumed_utc
