"""From a source's rows to what partners receive."""

import pytest
from lxml import etree

from tests.support.edi_messages import read, totals
from tests.support.runs import series, week

ODD = 'Ł<&>"1'


def export(plant, kind, status=0):
    out = plant.folder / "out"
    before = set(out.glob("*"))
    said = plant.command("export", "--format", kind, "--out", out, "--warehouse", plant.url, status=status)
    return " ".join(said.split()), {path.name: path.read_bytes() for path in set(out.glob("*")) - before}


def texts(data, name):
    return [element.text for element in etree.fromstring(data).iterfind(f".//{{*}}{name}")]


def issue(quantities, item, day):
    horizons = ["freezing", "flexible", "free"]
    return series(quantities, item, period=week, site="N&S", horizon=horizons, customer="B&B", issued_on=day)


@pytest.fixture
def two_nights(plant):
    """On the second, the customer raises a frozen quantity, and items leave their suppliers."""
    plant.configure(export={"sender": "US"}, guard="off")
    items = [
        {"item": ODD, "supplier": "ACME", "unit": "kg"},
        {"item": "GONE", "supplier": "ACME"},
        {"item": "LAST", "supplier": "ZED"},
    ]
    items = [item | {"site": "N&S"} for item in items]
    first = [row for item in items for row in issue([10, 20, 30], item["item"], "2027-01-01")]
    plant.run(demand=first, items=items)
    _, before = export(plant, "ubl")
    plant.run(demand=issue([12.5, 20, 30], ODD, "2027-01-02"), items=items[:1])
    return before, *export(plant, "ubl")


def test_every_ubl_document_is_valid_by_the_oasis_schemas(shared, two_nights):
    before, _, after = two_nights
    schemas = {
        name: etree.XMLSchema(file=str(shared / "partners/ubl/xsd/maindoc" / f"UBL-{name}-2.1.xsd"))
        for name in ("Forecast", "ExceptionNotification")
    }
    documents = [etree.fromstring(data) for data in (before | after).values()]
    assert len(documents) == 5 and {etree.QName(one).localname for one in documents} == set(schemas)
    for document in documents:
        schemas[etree.QName(document).localname].assertValid(document)


def test_a_forecast_withdraws_the_items_that_left_its_supplier(two_nights):
    before, _, after = two_nights
    assert all(totals(read(*before.values()).rows).values())
    forecast = after["ACME-000000003.xml"]
    assert texts(forecast, "FrozenDocumentIndicator") == ["true", "false", "false", "false"]
    assert texts(forecast, "EndDate")[:2] == ["2027-01-24", "2027-01-10"]
    found = totals(read(*before.values(), forecast, after["ZED-000000004.xml"]).rows)
    assert found == {ODD: pytest.approx(sum(map(float, texts(forecast, "Quantity")))), "GONE": 0, "LAST": 0}


def test_a_customer_is_told_of_a_breach(two_nights):
    _, said, after = two_nights
    assert "notice of their breaches for 'B&B'" in said
    notice = after["B-B-run2-1.xml"]
    names = "SourceValueMeasure", "ComparedValueMeasure", "VarianceQuantity", "ComparisonForecastIssueDate"
    assert [texts(notice, name) for name in names] == [["12.5"], ["10"], ["2.5"], ["2027-01-01"]]
    assert texts(notice, "SupplyItem/*/{*}ID") == [ODD]
    assert texts(notice, "StartDate") == ["2027-01-04"] * 2


def test_the_exchange_sends_the_same_documents_once(plant, two_nights):
    outbox = plant.folder / "outbox"
    flags = "--direct", "--outbox", outbox, "--format", "ubl", "--warehouse", plant.url
    plant.command("exchange", *flags)
    assert "sent already" in plant.command("exchange", *flags)
    assert sorted(path.name for path in outbox.iterdir()) == ["ACME-000000005.xml", "B-B-run2-1.xml"]
    assert (outbox / "B-B-run2-1.xml").read_bytes() == two_nights[2]["B-B-run2-1.xml"]


@pytest.mark.parametrize(("decimals", "bulk", "drum"), [({}, 110.232, 2.5), ({"decimals": 0}, 111, 3)])
def test_a_schedule_keeps_minimum_lots_and_whole_packs(plant, decimals, bulk, drum):
    plant.configure(export=decimals)
    plant.run(
        demand=series([50, 0, 0], "BULK", period=week, horizon="firm")
        + series([2.5] * 3, "DRUM", period=week, horizon="firm"),
        items=[{"item": "BULK", "unit": "LB", "min_lot": 110.2312}, {"item": "DRUM", "pack_size": 2.5}],
    )
    rows = read(*export(plant, "delfor")[1].values()).rows.to_pandas().sort_values(["item", "period"])
    assert rows["quantity"].tolist() == [bulk, 0, 0, drum, drum, drum]


def test_a_short_site_needs_a_code_in_x12_and_an_unknown_unit_warns(plant):
    plant.run(demand=series([5], period=week, site="1"), items=[{"item": "A", "site": "1", "unit": "TO"}])
    assert "[export.sites]" in export(plant, "x12", status=1)[0]
    plant.configure(export={"sites": {"1": "01"}})
    assert "No X12 code is known for the unit 'TO'" in export(plant, "x12")[0]
    plant.configure(export={"sites": {"1": "01"}, "units": {"TO": "tonne"}})
    said, files = export(plant, "x12")
    [data] = files.values()
    assert "unit" not in said and b"UIT*MP~" in data and b"N1*ST**92*01~" in data
