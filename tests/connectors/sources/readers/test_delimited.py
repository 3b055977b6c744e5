import gzip
import random
from contextlib import suppress
from datetime import date, datetime

import pytest

from connectors.sources import sizes
from connectors.sources.readers import decoding
from schemas.errors import LotcoreError
from tests.support.sources import read

CLEAN = "item,period,quantity\n007,2027-01-04,1200.5\nNA,2027-01-18,3\nMüller €,2027-01-25,0\n"
HEAD = "item;period;quantity\n"


@pytest.fixture
def text(tmp_path):
    def read_text(content, table="demand", **options):
        (tmp_path / f"{table}.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(tmp_path, table, **options)

    return read_text


def column_of(name, *cells):
    other = "quantity" if name == "period" else "period"
    return f"item;{other};{name}\n" + "".join(f"A;1;{cell}\n" for cell in cells)


ZIPPED = gzip.compress(CLEAN.encode(), mtime=0)
SAVED = {
    **{
        name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "german": CLEAN.replace(",", ";").replace("1200.5", "1.200,5").replace("2027-01-04", "04.01.2027"),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "thousands": CLEAN.replace("1200.5", '"1,200.50"'),
    "titles and empty rows": "Plan, week 1\n\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "synonyms": CLEAN.replace("item,period,quantity", "Part Number, DATE ,Qty"),
    "padding": CLEAN.replace(",", " , "),
    "protected zeros": CLEAN.replace("007", '="007"'),
    "total": CLEAN + "Total,,1203.5\n",
    "no last line end": CLEAN[:-1],
    "gzip": ZIPPED,
}


@pytest.mark.parametrize("form", SAVED)
def test_each_way_of_saving_gives_the_clean_table(text, form):
    found = text(SAVED[form])
    assert found["item"] == ["007", "NA", "Müller €"]
    assert found["period"] == [date(2027, 1, 4), date(2027, 1, 18), date(2027, 1, 25)]
    assert found["quantity"] == [1200.5, 3, 0]
    assert not found.faults


@pytest.mark.parametrize(
    ("cell", "first", "last"),
    [
        ("2027-01-04 00:00:00", date(2027, 1, 4), None),
        ("04.01.2027", date(2027, 1, 4), None),
        ("13/01/2027", date(2027, 1, 13), None),
        ("1/13/2027", date(2027, 1, 13), None),
        ("20270104", date(2027, 1, 4), None),
        ("4-Jan-27", date(2027, 1, 4), None),
        ("46391", date(2027, 1, 4), None),
        ("2027-W01", date(2027, 1, 4), date(2027, 1, 10)),
        ("2026-W53", date(2026, 12, 28), date(2027, 1, 3)),
        ("2027-02", date(2027, 2, 1), date(2027, 2, 28)),
        ("02.2027", date(2027, 2, 1), date(2027, 2, 28)),
        ("3", 3, None),
    ],
)
def test_periods_are_read_in_each_spelling(text, cell, first, last):
    found = text(column_of("period", cell))
    assert (found["period"], found["period_end"]) == ([first], [last])


@pytest.mark.parametrize(
    ("column", "cell", "setting", "choice", "meant"),
    [
        ("period", "03/04/2027", "date_order", "day_first", date(2027, 4, 3)),
        ("period", "03/04/2027", "date_order", "month_first", date(2027, 3, 4)),
        ("period", "202702", "period_numbers", "week", date(2027, 1, 11)),
        ("period", "202702", "period_numbers", "month", date(2027, 2, 1)),
        ("quantity", "1,234", "decimal", ",", 1.234),
        ("quantity", "1,234", "decimal", ".", 1234),
        ("quantity", "1.234", "decimal", ",", 1234),
    ],
)
def test_a_doubtful_cell_is_refused_until_a_setting_settles_it(text, column, cell, setting, choice, meant):
    with pytest.raises(LotcoreError, match=f"{cell}.*ambiguous.*{setting}"):
        text(column_of(column, cell))
    assert text(column_of(column, cell), **{setting: choice})[column] == [meant]


def test_a_late_row_settles_early_doubt(text, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 64)
    found = text(HEAD + "A;03/04/2027;1,234\n" * 30 + "A;03/25/2027;0,5\n")
    assert found["period"] == [date(2027, 3, 4)] * 30 + [date(2027, 3, 25)]
    assert found["quantity"] == [1.234] * 30 + [0.5]
    assert found["source_row"] == list(range(2, 33))


def test_dates_in_two_orders_are_refused(text):
    with pytest.raises(LotcoreError, match="different orders"):
        text(column_of("period", "13/01/2027", "01/14/2027"))


def test_issue_times_become_utc(text):
    found = text("item,period,qty,issued_on\nA,1,1,2027-01-04T01:30+02:00\n")
    assert found["issued_on"] == [datetime(2027, 1, 3, 23, 30)]


def test_unreadable_cells_are_faults_with_the_row_that_the_user_sees(text):
    found = text(
        "Title\n\n" + HEAD + "A;2027-02-30;1\n\nB;2027-01-04;ten\nC;2027-01-04;NaN\n1.2E+11;2027-01-04;1\n"
    )
    assert found.faulty_cells == [
        (4, "period", "2027-02-30"),
        (6, "quantity", "ten"),
        (7, "quantity", "NaN"),
        (8, "item", "1.2E+11"),
    ]
    assert found["quantity"] == [1, None, None, 1]


def test_an_unquoted_decimal_comma_is_a_fault_of_its_row(text):
    (fault,) = text("item,period,quantity\nA,1,2\nB,1,2,5\n").faults
    assert (fault["item"], fault["source_row"]) == ("B", 3)


def test_placeholders_are_empty_only_when_the_settings_say_so(text):
    items = "item,max_quantity\nn/a,n/a\n"
    assert text(items, "items").faulty_cells == [(2, "max_quantity", "n/a")]
    found = text(items, "items", empty_values=["n/a"])
    assert (found["item"], found["max_quantity"], found.faults) == (["n/a"], [None], [])


def test_shares_costs_and_negatives_as_accountants_write_them(text):
    (row,) = text("item;holding cost;free_up;on hand\nA;1,50 €;25%;(1 200)\n", "items").rows
    assert (row["holding_cost"], row["free_up"], row["opening_stock"]) == (1.5, 0.25, -1200)


def test_horizon_words_become_ours(text):
    words = ["Firm", "FROZEN", "flex", "Forecast", "soon"]
    found = text("item,period,qty,horizon\n" + "".join(f"A,1,1,{word}\n" for word in words))
    assert found["horizon"] == ["freezing", "freezing", "flexible", "free", "soon"]


def test_the_wide_layout_gives_a_row_for_each_filled_cell(text):
    found = text(
        ",firm,forecast,,\nSKU,2027-W01,2027-W02,2027-W03,Total\nA,1,,3,4\nB,0,5,,5\nTotal,1,5,3,9\n"
    )
    assert [(row["item"], row["period"].day, row["horizon"], row["quantity"]) for row in found.rows] == [
        ("A", 4, "freezing", 1),
        ("A", 18, "free", 3),
        ("B", 4, "freezing", 0),
        ("B", 11, "free", 5),
    ]


@pytest.mark.parametrize("header", ["2027-13-01", "2027-W54", "Week 3", "31 Feb 2027", "Q1 2027"])
def test_a_wide_column_that_is_nearly_a_period_or_a_subtotal_is_refused(text, header):
    with pytest.raises(LotcoreError, match=header):
        text(f"item,2027-01-04,2027-01-11,{header}\nA,1,2,9\n")


def test_columns_can_be_mapped(text):
    columns = {"item": "MATNR", "quantity": "open"}
    found = text("MATNR,item,period,quantity,OPEN\nA,10,1,9,4\n", tables={"demand": {"columns": columns}})
    assert (found["item"], found["quantity"]) == (["A"], [4])


def test_a_nearly_matching_column_gets_a_hint(text):
    (note,) = text("item,max_quantiy,colour\nA,5,red\n", "items").notes
    assert 'max_quantity = "max_quantiy"' in note


def test_another_code_page_is_refused_until_it_is_named(text):
    polish = (HEAD + "Łożysko;1;1\n").encode("cp1250")
    with pytest.raises(LotcoreError, match=r"row 2.*encoding"):
        text(polish)
    assert text(polish, encoding="cp1250")["item"] == ["Łożysko"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("item,period,quantty\nA,1,1\n", "Is 'quantty' meant"),
        ("sku,part,period,qty\nA,B,1,1\n", "could each be item"),
        ("item,period,firm,forecast\nA,1,1,1\n", "could each be quantity"),
        (HEAD + 'A;1;1\n"B;1;1\nC;1;1\n', "row 3: a quote opens"),
        (HEAD + "A;1;1\nB;1", "row 3.*cut short"),
        (ZIPPED[:-12], "cut short"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
        ("<html><table>", "web page"),
        (b"\0\0\1\2" * 50, "not text"),
    ],
)
def test_a_broken_file_is_refused_with_its_cause(text, content, cause):
    with pytest.raises(LotcoreError, match=cause):
        text(content)


def test_an_endless_line_is_refused(text):
    with pytest.raises(LotcoreError, match="longer than the limit"):
        text(gzip.compress(b"a" * (3 * sizes.MAX_ROW_BYTES), 1))


def test_any_damage_gives_rows_or_our_own_error(text):
    # Any seed will do; a fixed one lets a failure be repeated.
    generator = random.Random(0)
    readable = 0
    for _ in range(150):
        damaged = bytearray(generator.choice([CLEAN, "item;1;2\nA;1,5;2\nB;;3\n"]).encode())
        for _ in range(generator.randint(1, 4)):
            at = generator.randrange(len(damaged))
            damaged[at : at + generator.randint(0, 2)] = [generator.choice(b'",;\n\r\0\xff\xc3 .-9e')]
        with suppress(LotcoreError):
            readable += bool(text(bytes(damaged)).rows)
    assert readable > 25


def test_a_term_of_another_table_is_not_taken_for_a_bound(text):
    found = text("item,period,quantity,min_quantity,Upper\nA,1,5,2,9\n")
    assert (found["low"], found["high"]) == ([None], [9])
    assert "'Upper' as high" in found.notes[0]
    assert "read from the items table" in found.notes[1]


def test_a_total_that_sums_the_ordinals_is_left_out_but_an_item_called_total_stays(text):
    assert text(HEAD + "A;1;5\nA;2;5\nTotal;3;10\n")["item"] == ["A", "A"]
    assert text(HEAD + "A;1;5\nTotal;1;5\nTotal;2;5\n")["item"] == ["A", "Total", "Total"]


@pytest.mark.parametrize("rows_before", [0, 100_000])
def test_a_line_past_the_limit_is_refused_wherever_the_blocks_end(text, rows_before):
    with pytest.raises(LotcoreError, match="longer than the limit of 4 MB"):
        text(HEAD + "A;1;1\n" * rows_before + "B" * 5_000_000 + ";1;1\nC;1;1\n")
