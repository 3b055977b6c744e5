from datetime import UTC, datetime

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from connectors.common.engines import create_engine
from connectors.sources import open_source
from schemas.errors import LotcoreError
from tests.support.sources import accounted, demand_in, gathered, read, source_options


def spans(found):
    assert not found.faults
    return [f"{row['period']}..{row.get('period_end') or ''}" for row in found.rows]


WEEKS = ["2026-12-28..2027-01-03", "2027-01-04..2027-01-10"]
MONTHS = ["2026-12-01..2026-12-31", "2027-01-01..2027-01-31"]


@pytest.mark.parametrize(
    ("names", "first", "second", "expected"),
    [
        ("Week", "53.2026", "01.2027", WEEKS),
        ("KW", "53/2026", "1/2027", WEEKS),
        ("Calendar week", "202653", "202701", WEEKS),
        ("Week", "2653", "2701", WEEKS),
        ("Week", "2026-53", "2027-01", WEEKS),
        ("Period", "KW 53/26", "KW 01/27", WEEKS),
        ("Year;Week", "2026;53", "2027;1", WEEKS),
        ("Year;Month;Week", "2027;1;53", "2027;1;1", WEEKS),
        ("Month", "202612", "202701", MONTHS),
        ("Jahr;Monat", "2026;Dezember", "2027;Januar", MONTHS),
        ("Year;Quarter;Month", "2026;Q4;12", "2027;Q1;1", MONTHS),
        ("Year;Month;Day", "2026;12;31", "2027;1;4", ["2026-12-31..", "2027-01-04.."]),
        ("Date type;Date", "W;53.2026", "M;01.2027", [WEEKS[0], MONTHS[1]]),
        ("Week", "52", "1", ["52..", "53.."]),
        ("Month", "Dec", "Jan", ["12..", "13.."]),
    ],
)
def test_the_header_says_what_the_periods_are(tmp_path, names, first, second, expected):
    assert spans(demand_in(tmp_path, f"item;{names};quantity\nA;{first};1\nA;{second};2\n")) == expected


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("item;W53 2026;W01 2027", WEEKS),
        (";2026;2027\nitem;KW53;KW01", WEEKS),
        (";2026;\nitem;Dec;Jan", MONTHS),
        ("item;W52;W1", ["52..", "53.."]),
        ("item;D 25.12.2026;M 01.2027", ["2026-12-25..", MONTHS[1]]),
        ("item;W 53/2026;Q2 2027", [WEEKS[0], "2027-04-01..2027-06-30"]),
    ],
)
def test_periods_across(tmp_path, header, expected):
    assert spans(demand_in(tmp_path, f"{header}\nA;1;2\n")) == expected


def test_supply_counts_past_the_end_of_the_year_as_the_demand_does(tmp_path):
    (tmp_path / "demand.csv").write_text("item,week,quantity\nA,51,1\nA,52,1\nA,1,1\nA,2,1\n")
    (tmp_path / "supply.csv").write_text("item,week,open_quantity\nA,2,5\n")
    with open_source(tmp_path, source_options()) as source:
        assert gathered(source.read("demand"))["period"] == [51, 52, 53, 54]
        assert gathered(source.read("supply"))["period"] == [54]


def test_a_week_that_the_year_lacks_is_a_fault(tmp_path):
    found = demand_in(tmp_path, "item,year,week,quantity\nA,2027,52,1\nA,2027,53,1\n")
    assert found.faulty_cells == [(3, "period", "2027 / 53")]


def test_numbers_that_start_again_each_year_need_their_unit(tmp_path):
    text = "item,year,period,quantity\nA,2026,12,1\nA,2027,1,1\n"
    with pytest.raises(LotcoreError, match="period_numbers"):
        demand_in(tmp_path, text)
    assert spans(demand_in(tmp_path, text, period_numbers="month")) == MONTHS


def test_dates_that_go_from_weeks_to_months_stand_for_them(tmp_path):
    text = "item,2027-01-18,2027-01-25,2027-02-01,2027-03-01\nA,70,70,280,310\n"
    assert spans(demand_in(tmp_path, text))[2:] == ["2027-02-01..2027-02-28", "2027-03-01..2027-03-31"]
    assert spans(demand_in(tmp_path, text, as_written=True))[2:] == ["2027-02-01..", "2027-03-01.."]


def test_quarters_may_follow_the_months_and_a_month_may_be_left_out(tmp_path):
    head = (
        "item,2027-01-11,2027-01-18,2027-01-25,2027-02-01,2027-03-01,2027-04-01,2027-07-01\nA,10,10,10,40,40,"
    )
    assert spans(demand_in(tmp_path, head + "120,120\n"))[-2:] == [
        "2027-04-01..2027-06-30",
        "2027-07-01..2027-09-30",
    ]
    assert spans(demand_in(tmp_path, head + "40,40\n"))[-2:] == [
        "2027-04-01..2027-04-30",
        "2027-07-01..2027-07-31",
    ]


def test_orders_that_thin_out_keep_their_days(tmp_path):
    found = demand_in(tmp_path, "item,2027-01-18,2027-01-25,2027-02-01,2027-03-01\nA,70,70,70,70\n")
    assert spans(found)[2:] == ["2027-02-01..", "2027-03-01.."]
    assert "from weeks to months" in found.notes[0]


@pytest.mark.parametrize("as_spark", [False, True])
@pytest.mark.parametrize("options", [{}, {"timezone": "Europe/Berlin"}])
def test_a_midnight_that_is_stored_in_utc_keeps_its_day(tmp_path, as_spark, options):
    moments = [datetime(2026, 12, 31, 23, tzinfo=UTC), datetime(2027, 3, 31, 22, tzinfo=UTC)]
    table = pa.table({"item": ["A", "A"], "period": moments, "quantity": [1, 2]})
    pq.write_table(table, tmp_path / "demand.parquet", use_deprecated_int96_timestamps=as_spark)
    found = accounted(tmp_path, **options)
    assert spans(found) == ["2027-01-01..", "2027-04-01.."]
    assert any("set timezone" in note for note in found.notes) != bool(options)


def test_a_written_instant_counts_in_the_zone_of_the_settings(tmp_path):
    text = "item,period,quantity\nA,2027-01-05T03:10:00Z,1\n"
    assert spans(demand_in(tmp_path, text, timezone="America/Chicago")) == ["2027-01-04.."]
    with pytest.raises(ValueError, match="no time zone"):
        read(tmp_path, timezone="Europe/Atlantis")


def test_a_midnight_in_postgresql_keeps_its_day(postgres_url):
    engine = create_engine(postgres_url)
    with engine.begin() as database:
        rows = "('A', timestamptz '2027-01-01 00:00+01', 1), ('A', '2027-02-01 00:00+01', 2)"
        database.exec_driver_sql(f"create table demand (item, period, quantity) as values {rows}")
    engine.dispose()
    assert (
        spans(read(postgres_url))
        == spans(read(postgres_url, timezone="Europe/Berlin"))
        == ["2027-01-01..", "2027-02-01.."]
    )
