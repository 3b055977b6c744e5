"""The same facts in other ERPs' words and other languages."""

import pytest

from tests.support.sources import accounted, demand_in, read

HEAD = "item,period,quantity"


@pytest.mark.parametrize(
    ("header", "closed", "cancelled", "still_open"),
    [
        ("Statut", "Clôturé", "Annulé", "Ouvert"),
        ("Estado", "Cerrada", "Cancelada", "Abierta"),
        ("Stato", "Chiuso", "Annullato", "Aperto"),
        ("Status", "Geschlossen", "Storno", "Teilgeliefert"),
        ("Status", "Zamknięte", "Anulowane", "Otwarte"),
        ("Fulfillment Status", "Billed", "Cancelled by customer", "Pending Fulfillment"),
    ],
)
def test_lines_that_are_over(tmp_path, header, closed, cancelled, still_open):
    rows = f"A,1,1,{closed}\nA,2,2,{cancelled}\nA,3,4,{still_open}\n"
    (tmp_path / "demand.csv").write_text(f"{HEAD},{header}\n{rows}", encoding="utf-8")
    found = read(tmp_path)
    assert (found["quantity"], found.notes) == ([0, 0, 4], [])


def test_a_firm_order_in_french_is_not_closed(tmp_path):
    assert demand_in(tmp_path, f"{HEAD},Statut\nA,1,5,Ferme\n")["quantity"] == [5]


@pytest.mark.parametrize("header", ["Quantity Fulfilled", "Dispatched", "Quantité livrée"])
def test_what_has_been_delivered(tmp_path, header):
    assert demand_in(tmp_path, f"{HEAD},{header}\nA,1,100,40\n")["quantity"] == [60]


@pytest.mark.parametrize("header", ["ME", "U/M", "Einheit", "Unité", "BUn", "Unit Code"])
def test_units(tmp_path, header):
    assert demand_in(tmp_path, f"{HEAD},{header}\nA,1,2,BOX\n")["unit"] == ["BOX"]


def test_a_second_choice_gives_way_to_a_first(tmp_path):
    for header, period in (("Order Date", 2), ("Due Date", 1)):
        (tmp_path / "supply.csv").write_text(f"item,{header},ETA,qty\nA,1,2,5\n")
        assert accounted(tmp_path, "supply")["period"] == [period]


def test_a_return_order_without_a_sign(tmp_path):
    rows = "A,1,50,Order\nA,2,5,Return Order\nA,3,-7,Return Order\n"
    assert demand_in(tmp_path, f"{HEAD},Document Type\n{rows}")["quantity"] == [50, -5, -7]


@pytest.mark.parametrize(
    ("header", "text"), [("Week Ending", "2027-01-10"), ("Week End", "2027-01-09"), ("Week", "S01 2027")]
)
def test_weeks(tmp_path, header, text):
    assert demand_in(tmp_path, f"item,{header},qty\nA,{text},5\n").by_item == {"A": {"2027-01-04": 5}}


@pytest.mark.parametrize(("size", "last"), [(90, "2027-09-30"), (30, "None")])
def test_months_turn_into_quarters_where_the_quantities_grow(tmp_path, size, last):
    header = ",".join(f"2027-{month:02}-01" for month in (1, 2, 3, 4, 7))
    assert str(demand_in(tmp_path, f"item,{header}\nA,30,30,30,{size},{size}\n")["period_end"][-1]) == last


@pytest.mark.parametrize(
    "text",
    [
        "Unnamed: 0,2027-01,2027-02\nA,1,2\n",
        "Summa / Määrä,Sarakeotsikot,,\nRiviotsikot,2027-01,2027-02,Kaikki yhteensä\nA,1,2,3\n",
        "item,customer,2027-01,2027-02\nA,Ukupno,1,2\nA,N,1,2\n",
    ],
)
def test_wide_tables(tmp_path, text):
    assert demand_in(tmp_path, text).by_item == {"A": {"2027-01-01": 1, "2027-02-01": 2}}


def test_a_lone_maximum_is_read_with_a_word_on_what_it_means(tmp_path):
    (tmp_path / "items.csv").write_text("item,Max Qty\nA,5\n")
    assert "If it is a level of stock" in read(tmp_path, "items").notes[0]
