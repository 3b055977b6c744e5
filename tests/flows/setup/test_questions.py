import re
import tomllib
from datetime import date
from pathlib import Path

import pytest
import sqlalchemy as sa

from connectors.common.engines import create_engine
from flows.setup.config_text import open_questions

YEAR = date.today().year + 2


def answers(text, asked):
    block = next(block for block in text.split("\n\n") if block.startswith("# QUESTION") and asked in block)
    return [
        line[2:].split("  ")[0].split(" #")[0]
        for line in block.splitlines()
        if re.match(r'# [\w.]+("[^"]+")? = ', line)
    ]


@pytest.mark.parametrize(
    ("text", "asked", "expected"),
    [
        (
            f"SKU,Date,Qty\nA,03/04/{YEAR},1\n",
            "day and month",
            ['date_order = "day_first"', 'date_order = "month_first"'],
        ),
        (f"SKU;Date;Qty\nA;{YEAR}-03-04;1,200\n", "decimal", ['decimal = ","', 'decimal = "."']),
        (f"SKU,Period,Qty\nA,{YEAR}03,1\n", "weeks", ['period_numbers = "week"', 'period_numbers = "month"']),
        (
            f"SKU,Wanted,Sent,Qty\nA,{YEAR}-03-04,{YEAR}-03-05,1\n",
            "due",
            ['columns.period = "Wanted"', 'columns.period = "Sent"'],
        ),
        (
            f"SKU,Date,X,Y\nA,{YEAR}-03-04,1,2\n",
            "the quantity?",
            ['columns.quantity = "X"', 'columns.quantity = "Y"'],
        ),
        (f"SKU,Date,Qty\nA,{YEAR}-03-04,1\nA,{YEAR}-03-04,1\n", "add up", ["add_duplicates = true"]),
    ],
)
def test_a_doubt_is_a_question_and_nothing_is_planned_until_a_line_is_uncommented(
    newcomer, text, asked, expected
):
    newcomer.save({"list.csv": text})
    assert answers(newcomer.init("export/list.csv"), asked) == expected
    newcomer.uncomment("holding_cost", "backorder_cost")
    assert "a question without an answer" in newcomer.command("check", status=1)
    newcomer.uncomment(re.escape(expected[-1]))
    assert "1 item can be planned" in newcomer.command("check")
    assert not open_questions(newcomer.config.read_text())


def test_a_lead_time_without_a_unit_is_asked_for_unless_it_is_too_long_for_weeks(newcomer):
    newcomer.save({"forecast.csv": f"SKU,{YEAR}-01,{YEAR}-02\nA,1,2\n", "parts.csv": "SKU,Lead Time\nA,3\n"})
    assert 'columns.lead_time_days = "Lead Time"' in answers(newcomer.init(), "count")
    newcomer.save({"parts.csv": "SKU,Lead Time\nA,28\n"})
    newcomer.command("init", "export", "--force")
    assert newcomer.settings["source"]["tables"]["items"]["columns"] == {
        "item": "SKU",
        "lead_time_days": "Lead Time",
    }
    assert newcomer.settings["bucket"] == "month"


def test_orders_join_the_forecast_and_a_second_forecast_is_only_offered(newcomer):
    forecast = f"SKU,{YEAR}-01,{YEAR}-02\nA,1,2\n"
    orders = f"Order,SKU,Delivery Date,Qty\n1,A,{YEAR}-01-09,5\n"
    newcomer.save({"forecast.csv": forecast, "forecast old.csv": forecast, "sales orders.csv": orders})
    text = newcomer.init()
    demand = newcomer.settings["source"]["tables"]["demand"]
    assert {demand["path"], *(part["path"] for part in demand["also"])} == {
        "forecast.csv",
        "sales orders.csv",
    }
    assert "Is 'forecast old.csv' more demand" in text
    assert answers(text, "include the firm orders")[0] == "consume_forecast = true"


def test_each_guess_shows_its_values_and_no_cell_or_name_becomes_a_setting(newcomer):
    name = 'Qty "x"\nwarehouse = \\'
    newcomer.save(
        {"a.csv": f'SKU,Date,"{name.replace(chr(34), 2 * chr(34))}"\n"A\nguard = 1",{YEAR}-01-04,5\n'}
    )
    text = newcomer.init()
    assert tomllib.loads(text)["source"]["tables"]["demand"]["columns"]["quantity"] == name
    assert re.search(rf"""columns.period = "Date" +# '{YEAR}-01-04'""", text)
    assert tomllib.loads(text).keys() == {"as_of", "bucket", "guard", "defaults", "source"}


def test_numbered_periods_do_not_start_today(newcomer):
    newcomer.save({"demand.csv": "item,period,quantity\nA,1,5\nA,2,5\n"})
    newcomer.init()
    assert "as_of" not in newcomer.settings


def test_no_password_is_written_or_printed(newcomer, postgres_url):
    url = sa.make_url(postgres_url)
    url = url.set(password=url.password or "s3cret-word")
    engine = create_engine(postgres_url)
    with engine.begin() as database:
        database.execute(sa.text("create table vbbe as select 'A' matnr, current_date + 9 mbdat, 5 omeng"))
    engine.dispose()
    output = newcomer.command("init", url.render_as_string(hide_password=False))
    assert "1 item can be planned" in output
    assert f":{url.password}@" not in output + newcomer.config.read_text()
    assert "location" not in newcomer.settings["source"]


def test_a_config_is_not_replaced_unasked_nor_written_without_a_demand(newcomer):
    newcomer.save({"notes.txt": "Call the carrier.\n"})
    assert "shows no demand" in newcomer.command("init", "export", status=1)
    assert not newcomer.config.exists()
    Path("lotcore.toml").write_text("workers = 1\n")
    assert "--force" in newcomer.command("init", "export", status=1)
    assert newcomer.settings == {"workers": 1}


@pytest.mark.parametrize("command", [["check"], ["run", "--direct"]])
@pytest.mark.parametrize(
    "files",
    [
        {"VA05.csv": "a,b\n"},
        {"demand.csv": "MATNR,BDTER,BDMNG\n"},
        {"demand.csv": "item,period,quantity\nA,1,1\n"},
    ],
)
def test_the_errors_of_a_source_without_settings_point_to_init(newcomer, command, files):
    newcomer.save(files)
    assert "`lotcore init SOURCE`" in newcomer.command(*command, "export", status=1)


def test_orders_that_may_be_ours_or_a_customers_are_asked_about(newcomer):
    orders = f"item,date,quantity\nA,{YEAR}-01-01,4\n"
    newcomer.save({"demand.csv": f"item,{YEAR}-01,{YEAR}-02\nA,0,0\n", "open_orders.csv": orders})
    assert "placed with suppliers?" in newcomer.init()
    assert "supply" not in newcomer.settings["source"]["tables"]
    newcomer.uncomment(r"\[source|path =|columns\.")
    assert newcomer.settings["source"]["tables"]["supply"]["columns"]["open_quantity"] == "quantity"


def test_the_dates_of_single_orders_are_not_made_those_of_issues(newcomer):
    rows = f"A,Shop,{YEAR}-01-01,{YEAR}-02-01,10\nA,Shop,{YEAR}-01-08,{YEAR}-03-01,20\n"
    newcomer.save({"demand.csv": "item,customer,issue date,due date,quantity\n" + rows})
    assert "superseded" not in newcomer.command("init", "export")


def test_of_several_key_figures_one_is_chosen_and_they_are_never_added(newcomer):
    newcomer.save({"fc.csv": f"Material,Key Figure,{YEAR}-01\nA,Consensus,1\nA,Statistical,3\n"})
    assert answers(newcomer.init(), "Key Figure") == [
        'keep."Key Figure" = ["Consensus"]',
        'keep."Key Figure" = ["Statistical"]',
    ]


def test_the_answer_about_a_code_page_brings_the_names_of_the_columns(newcomer):
    Path("export/x.csv").write_bytes(f"Kod;Data;Ilość\nŁożysko łącz;{YEAR}-01-04;5\n".encode("cp1250"))
    newcomer.init()
    assert newcomer.orders('encoding = "cp1250"', 'columns.quantity = "Ilość"')[0][0] == "Łożysko łącz"


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (f"Artikel-Nr.;KW;Jahr;Stück\n100;2;{YEAR};5\n", {"item": "Artikel-Nr.", "quantity": "Stück"}),
        (f",{YEAR}-01,,{YEAR}-02,\nPart,Forecast,Budget,Forecast,Budget\nA,1,5,2,6\n", {"item": "Part"}),
        (
            f"ItemId,SalesQty,ShippingDateRequested,ShippingDateConfirmed\nA,4,1/14/{YEAR},1/1/1900\n",
            {"item": "ItemId", "quantity": "SalesQty", "period": "ShippingDateRequested"},
        ),
    ],
)
def test_other_layouts_are_found(newcomer, text, columns):
    newcomer.save({"list.csv": text})
    assert "1 item can be planned" in newcomer.command("init", "export")
    assert newcomer.settings["source"]["tables"]["demand"]["columns"] == columns
