import io
import warnings
from datetime import timedelta

import numpy as np
import pytest
from pydifact.segmentcollection import Interchange
from pyx12.x12file import X12Reader

from connectors.exports.item_schedules import rounded, rounded_lots
from connectors.exports.options import ScheduleFormat
from connectors.exports.supplier_schedules import SupplierSchedules
from connectors.partners.edi import interchange
from connectors.partners.partner_options import ExportOptions
from connectors.warehouse import fetching, open_warehouse
from connectors.warehouse.exchange_log import Channel, ExchangeLog
from schemas.errors import LotcoreError
from tests.support.edi_messages import lines, read, totals
from tests.support.stored_runs import plan, rows, store

HORIZONS = ["freezing", "flexible", "flexible", "free"]
every_format = pytest.mark.parametrize("kind", list(ScheduleFormat))


@pytest.fixture
def warehouse(sqlite_url):
    with open_warehouse(sqlite_url) as opened:
        yield opened


def publish(warehouse, items, *, dated=True, rejected=(), fields=None, **columns):
    """Items of the supplier ACME, each planned at 10.4 for four weeks."""
    plans = [plan(item, [10.4] * 4, dated=dated, horizon=HORIZONS, open_quantity=1.0) for item in items]
    status = ["optimal"] * len(items) + ["rejected"] * len(rejected)
    scores = rows("plan_scores", item=[*items, *rejected], status=status, **{"supplier": "ACME"} | columns)
    store(
        warehouse,
        fields={"bucket": "week" if dated else None} | (fields or {}),
        robust_plans=plans,
        plan_scores=scores,
    )


@pytest.fixture
def send(warehouse, tmp_path):
    def written(kind, **options):
        run, log = warehouse.latest_run(), ExchangeLog(warehouse)
        options, in_force = (
            ExportOptions(**{"sender": "US"} | options),
            log.in_force(run.run_id, Channel.EXPORT),
        )
        schedules = SupplierSchedules(warehouse, run, options, lambda _: kind, in_force)
        if schedules.refusals:
            raise LotcoreError(schedules.refusals[0])
        numbered = log.number(run.run_id, schedules.purposes, Channel.EXPORT, 1)
        names = schedules.write(numbered, str(tmp_path / "out"))
        log.mark_written(numbered)
        return [(tmp_path / name).read_bytes() for name in names]

    return written


def by_pydifact(data, encoding="latin-1"):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It has no tables of this directory, and says so for each segment.
        return Interchange.from_str(data.decode(encoding))


@every_format
def test_our_importer_reads_back_three_horizons_and_the_rounded_total(warehouse, send, kind):
    publish(warehouse, ["007"])
    notes = []
    found = read(*send(kind), notes=notes).rows
    assert lines(found) == [
        ("01-04", "01-10", "freezing", 10),
        ("01-11", "01-17", "flexible", 11),
        ("01-18", "01-24", "flexible", 10),
        ("01-25", "01-31", "free", 11),
    ]
    assert (found["item"][0].as_py(), found["customer"][0].as_py(), notes) == ("007", "US", [])


def test_pydifact_reads_a_delfor_with_separators_in_its_text(warehouse, send):
    publish(warehouse, ["Ö+B:C'D?"], supplier="Nuts + Bolts", unit="kg")
    [data] = send(ScheduleFormat.DELFOR)
    parsed = by_pydifact(data)
    [message] = parsed.get_messages()
    assert (parsed.recipient[0], parsed.control_reference, message.type) == ("Nuts + Bolts", "1", "DELFOR")
    assert message.get_segment("LIN")[2] == ["Ö+B:C'D?", "IN"]
    assert [segment[0] for segment in message.get_segments("QTY")] == [["113", "10.4", "KGM"]] * 4 + [
        ["3", "31.2", "KGM"]
    ]
    assert f"UNT+{len(message.segments) + 2}+1'".encode() in data
    assert totals(read(data).rows) == {"Ö+B:C'D?": pytest.approx(41.6)}


def test_text_beyond_latin_1_goes_as_utf_8(warehouse, send):
    publish(warehouse, ["Łożysko"])
    [data] = send(ScheduleFormat.DELFOR)
    assert by_pydifact(data, "utf-8").syntax_identifier == ("UNOW", 4)
    assert totals(read(data).rows) == {"Łożysko": 42}


def test_pyx12_reads_an_830_and_finds_its_counts_right(warehouse, send):
    publish(warehouse, ["A", "B"], unit="pcs")
    [data] = send(ScheduleFormat.X12)
    reader = X12Reader(io.StringIO(data.decode("ascii")))
    segments = list(reader)
    reader.cleanup()
    assert reader.pop_errors() == []
    forecasts = [segment.format() for segment in segments if segment.get_seg_id() == "FST"]
    assert forecasts[:2] == ["FST*10*C*W*20270104~", "FST*11*D*W*20270111~"]
    assert len(forecasts) == 8


@pytest.mark.parametrize(
    ("kind", "item", "problem"),
    [
        ("x12", "A*B", "separator '\\*'"),
        ("x12", "A~", "separator '~'"),
        ("x12", "Ö", "outside ASCII"),
        ("ubl", "A\x0bB", "control character"),
        ("delfor", "A\nB", "control character"),
        ("delfor", "A" * 36, "longer than the 35"),
    ],
)
def test_text_that_a_standard_cannot_carry_is_refused(warehouse, send, kind, item, problem):
    publish(warehouse, ["0", item])
    with pytest.raises(LotcoreError, match=problem):
        send(ScheduleFormat(kind))


def test_other_x12_separators_let_such_an_item_through(warehouse, send):
    publish(warehouse, ["A*B~"])
    assert totals(read(*send(ScheduleFormat.X12, x12_separators="|^!")).rows) == {"A*B~": 42}


def test_each_supplier_gets_its_own_items_under_a_safe_name_and_a_running_number(warehouse, send, tmp_path):
    publish(warehouse, ["A", "B", "C"], supplier=["../up", "ZZ", "../up"])
    assert [totals(read(data).rows) for data in send(ScheduleFormat.DELFOR)] == [
        {"A": 42, "C": 42},
        {"B": 42},
    ]
    send(ScheduleFormat.X12)
    names = sorted(path.name for path in (tmp_path / "out").iterdir())
    assert names == ["ZZ-000000002.edi", "ZZ-000000004.edi", "up-000000001.edi", "up-000000003.edi"]


def test_suppliers_whose_names_fit_the_envelope_alike_need_identifiers(warehouse, send):
    publish(warehouse, ["A", "B"], supplier=["Amalgamated Steel North", "Amalgamated Steel South"])
    with pytest.raises(LotcoreError, match="share the EDI identifier"):
        send(ScheduleFormat.X12)
    assert (
        b"*ZZ*NORTH          *" in send(ScheduleFormat.X12, receivers={"Amalgamated Steel North": "NORTH"})[0]
    )


@every_format
def test_a_dropped_item_is_withdrawn_but_a_rejected_one_keeps_its_orders(warehouse, send, kind):
    publish(warehouse, ["A", "B"])
    files = send(kind)
    publish(warehouse, ["A"], rejected=["B"])
    files += send(kind)
    assert totals(read(*files).rows) == {"A": 42, "B": 42}
    publish(warehouse, ["A"])
    assert totals(read(*files, *send(kind)).rows).get("B", 0) == 0


@every_format
def test_a_replacement_withdraws_a_schedule_that_it_shares_no_item_with(warehouse, send, kind):
    publish(warehouse, ["A"])
    files = send(kind)
    publish(warehouse, ["B"])
    found = totals(read(*files, *send(kind)).rows)
    assert (found.get("A", 0), found["B"]) == (0, 42)


@every_format
def test_a_supplier_with_nothing_left_gets_one_cancellation_of_all_that_stands(warehouse, send, kind):
    publish(warehouse, ["A", "B"])
    files = send(kind)
    publish(warehouse, ["C"], rejected=["A"])
    files += send(kind)
    publish(warehouse, ["Z"], rejected=["A"], supplier=["OTHER", "ACME"])
    assert len(send(kind)) == 1
    publish(warehouse, ["Z"], supplier="OTHER")
    _, cancellation = send(kind)
    assert totals(read(*files).rows) == dict.fromkeys("ABC", 42)
    assert not any(totals(read(*files, cancellation).rows).values())
    assert len(send(kind)) == 2
    publish(warehouse, ["Z"], supplier="OTHER")
    assert len(send(kind)) == 1


@pytest.mark.parametrize("kind", ["delfor", "x12"])
def test_a_large_schedule_is_split_into_messages_and_read_in_chunks(warehouse, send, monkeypatch, kind):
    monkeypatch.setattr(interchange, "MOST_ITEMS", 2)
    monkeypatch.setattr(fetching, "_ROWS_PER_PAGE", 3)
    publish(warehouse, list("ABCDE"))
    notes, [data] = [], send(kind)
    assert data.count(b"UNH+") + data.count(b"ST*830") == 3
    assert (totals(read(data, *send(kind), notes=notes).rows), notes) == (dict.fromkeys("ABCDE", 42), [])


def test_ordinal_periods_need_a_first_date(warehouse, send):
    publish(warehouse, ["A"], dated=False)
    with pytest.raises(LotcoreError, match="first_date"):
        send(ScheduleFormat.DELFOR)
    found = lines(read(*send(ScheduleFormat.DELFOR, first_date="2027-02-01", bucket="month")).rows)
    assert [line[:2] for line in found[:2]] == [("02-01", "02-28"), ("03-01", "03-31")]


def test_periods_past_the_last_year_are_refused(warehouse, send):
    publish(warehouse, ["A"], dated=False)
    with pytest.raises(LotcoreError, match="years 1 to 9999"):
        send(ScheduleFormat.DELFOR, first_date="9999-12-20")


def test_our_own_fence_sets_the_horizons_and_open_orders_are_a_setting(warehouse, send):
    publish(warehouse, ["A"], fields={"fence_frozen_periods": 2})
    found = lines(read(*send(ScheduleFormat.X12, open_orders=True, decimals=1)).rows)
    assert [line[2:] for line in found] == [("freezing", 11.4)] * 2 + [("free", 11.4)] * 2


def test_a_schedule_that_stands_for_orders_is_firm_as_far_as_the_lead_time(warehouse, send):
    publish(warehouse, ["A"], lead_time=2)
    found = lines(read(*send(ScheduleFormat.DELFOR, open_orders=True)).rows)
    assert [line[2] for line in found] == ["freezing"] * 3 + ["free"]


@pytest.mark.parametrize("decimals", [0, 3])
def test_rounding_keeps_every_running_total_and_every_zero(decimals):
    # Any seed will do; a fixed one lets a failure be repeated.
    chance = np.random.default_rng(0)
    for scale in (0.001, 1, 1e6):
        quantities = chance.random(200) * scale * (chance.random(200) < 0.7)
        steps = rounded(quantities, decimals)
        assert (steps >= 0).all() and (steps % 1 == 0).all() and not steps[quantities == 0].any()
        assert np.abs(np.cumsum(steps) - np.cumsum(quantities) * 10**decimals).max() <= 0.5001


def test_a_lot_is_never_rounded_down():
    chance = np.random.default_rng(0)
    for decimals in (0, 3):
        for lot in np.round(chance.random(50) * 200, 4) + 0.0001:
            packs = chance.integers(0, 4, 20) * lot
            sent = rounded_lots(packs, decimals, 0, lot) / 10**decimals
            assert (sent >= packs - 1e-8).all() and (sent < packs + 10**-decimals).all()
            orders = np.where(packs > 0, lot + chance.random(20) * (packs > lot), 0)
            sent = rounded_lots(orders, decimals, lot, 0) / 10**decimals
            assert (sent[orders > 0] >= lot - 1e-8).all() and not sent[orders == 0].any()


def test_a_solvers_dust_adds_nothing_to_a_lot():
    planned = np.array([100 + 4e-7, 1e-7, 50 - 4e-7, 0])
    for lots in ((50, 0), (0, 50), (50, 50)):
        assert rounded_lots(planned, 0, *lots).tolist() == [100, 0, 50, 0]


def test_version_4_of_edifact_names_and_releases_its_repetition_separator(warehouse, send):
    publish(warehouse, ["KLÍČ 2*3"])
    [data] = send(ScheduleFormat.DELFOR)
    assert data.startswith(b"UNA:+.?*'") and " 2?*3:IN" in data.decode()
    assert totals(read(data).rows) == {"KLÍČ 2*3": 42}


@pytest.mark.parametrize(
    ("columns", "remedy"),
    [
        ({"supplier": "X"}, {"receivers": {"X": "X1"}}),
        ({"unit": "q"}, {"units": {"q": "kg"}}),
    ],
)
def test_x12_takes_no_code_of_one_character(warehouse, send, columns, remedy):
    publish(warehouse, ["A"], **columns)
    with pytest.raises(LotcoreError, match=rf"shorter than the 2 .*export.{next(iter(remedy))}"):
        send(ScheduleFormat.X12)
    assert send(ScheduleFormat.X12, **remedy)


@pytest.mark.parametrize(
    ("kind", "codes"), [("delfor", [":TNE'", ":CA'"]), ("x12", ["*MP~", "*CN~"]), ("ubl", ['"TNE"', '"XCA"'])]
)
def test_units_go_out_in_the_formats_own_codes(warehouse, send, kind, codes):
    publish(warehouse, ["A", "B"], unit=["t", "cans"])
    [data] = send(ScheduleFormat(kind))
    assert all(code in data.decode() for code in codes)


def test_an_830_names_each_item_that_it_cancels_even_after_pruning(warehouse, send, monkeypatch):
    publish(warehouse, ["A", "B", "C"])
    files = send(ScheduleFormat.X12)
    for _ in range(3):
        publish(warehouse, ["Z"], supplier="OTHER")
    assert [run.run_id for run in warehouse.prune(timedelta(0))] == [2]
    monkeypatch.setattr(interchange, "MOST_ITEMS", 2)
    _, data = send(ScheduleFormat.X12)
    reader = X12Reader(io.StringIO(data.decode("ascii")))
    segments = [segment.format() for segment in reader if segment.get_seg_id() in ("LIN", "CTT")]
    reader.cleanup()
    assert segments == ["LIN*1*BP*A~", "LIN*2*BP*B~", "CTT*2~", "LIN*1*BP*C~", "CTT*1~"]
    assert reader.pop_errors() == []
    assert not any(totals(read(*files, data).rows).values())
    assert [run.run_id for run in warehouse.prune(timedelta(0))] == [1]


@pytest.mark.parametrize("kind", [ScheduleFormat("delfor"), ScheduleFormat("x12")])
def test_a_quantity_past_fifteen_digits_is_refused(warehouse, send, kind):
    plans = [plan("A", [123456789012.34375] * 4, dated=True, horizon=HORIZONS, open_quantity=0.0)]
    scores = rows("plan_scores", item=["A"], status=["optimal"], supplier="ACME")
    store(warehouse, fields={"bucket": "week"}, robust_plans=plans, plan_scores=scores)
    with pytest.raises(LotcoreError, match="of 'A' has more than the 15 digits"):
        send(kind, decimals=4)
    assert b"123456789012.344" in send(kind, decimals=3)[0]
