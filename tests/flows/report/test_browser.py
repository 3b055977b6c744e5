"""The page in Chromium. `open_page` fails a test on any console error, dialog or request."""

from datetime import timedelta

import pytest

from tests.support.browser import PHONE, scrolls_sideways, wait_for_charts
from tests.support.reports import HOSTILE, Report, morning, odd_catalogue
from tests.support.runs import MONDAY, Plant, series


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    plant = Plant(tmp_path_factory.mktemp("odd"))
    plant.configure(horizon_end="closed")
    plant.run(**odd_catalogue(), status=3)
    return Report(plant)


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    plant = Plant(tmp_path_factory.mktemp("work"))
    plant.run(**morning())
    return Report(plant)


def column(page, position, table="items"):
    return page.locator(f"#{table} td:nth-child({position})").all_text_contents()


def shown(page):
    wait_for_charts(page)
    return page.locator("article.shown")


def test_every_odd_item_gets_a_grid_and_sound_charts(open_page, odd):
    page = open_page(odd.path)
    page.locator("#items a").first.click()

    for item in odd.articles:
        markup = shown(page).inner_html()
        assert f"<h2>{item}</h2>" in markup and markup.count("<svg") == 3 and '<th scope="row">' in markup
        assert not any(word in markup for word in ("NaN", "undefined", "Infinity", "null<")), item
        page.get_by_label("Next details").dispatch_event("click")


def test_the_first_screen_holds_spend_and_shortages_and_one_filter_narrows_all(open_page, work):
    page = open_page(work.path)

    for table in ("suppliers", "shortages"):
        assert page.locator(f"#{table}").bounding_box()["y"] < 450
    page.locator("#suppliers").get_by_role("link", name="ACME").click()
    assert column(page, 2, "actions") == ["BUY", "BUY-TOO"] and column(page, 1, "shortages") == []
    page.get_by_role("link", name="To cancel").click()
    assert column(page, 4, "actions") == ["PO-2"]
    page.get_by_role("button", name="Clear").click()
    page.locator("#shortages").get_by_role("button", name="likely").click()
    assert column(page, 1, "shortages") == ["LIKELY"] and len(column(page, 1, "actions")) == 6


def test_an_order_is_found_opened_and_left_by_keyboard(open_page, work):
    page = open_page(work.path)

    page.keyboard.type("/bolts po-1\n")
    assert shown(page).locator("h2").text_content() == "LATE"
    assert shown(page).evaluate("article => article === document.activeElement")
    grid, chart = (shown(page).locator(part).bounding_box() for part in (".grid", "[data-chart=stock]"))
    assert grid["x"] + grid["width"] < chart["x"] and chart["y"] < 400
    rows = [row.locator("th, td").all_text_contents() for row in shown(page).locator(".grid tr").all()]
    assert dict(zip(rows[0], zip(*rows[1:], strict=True), strict=True)) == {
        "Week": ("4 Jan 2027", "11 Jan 2027", "18 Jan 2027", "25 Jan 2027"),
        "Demand": ("100",) * 4,
        "Open orders": ("", "", "", "300"),
        "Planned receipt": ("",) * 4,
        "Planned release": ("",) * 4,
        "Projected stock": ("0", "\N{MINUS SIGN}100", "\N{MINUS SIGN}200", "0"),
        "Days of cover": ("0",) * 4,
        "Cover necessity": ("1.00", "0.00", "0.00", "1.00"),
    }
    page.keyboard.press("Escape")
    page.locator("article.shown").wait_for(state="detached")
    assert page.evaluate("document.activeElement.type") == "search"


def test_next_follows_the_list_and_back_closes_the_item(open_page, work):
    page = open_page(work.path)

    page.locator("#actions").get_by_role("link", name="BUY", exact=True).press("Enter")
    page.get_by_label("Next details").press("Enter")
    assert shown(page).locator("h2").text_content() == "BUY-TOO"
    page.reload()
    assert shown(page).locator("h2").text_content() == "BUY-TOO"
    page.go_back()
    page.locator("#viewer").wait_for(state="hidden")


def test_a_table_is_sorted_and_paged_by_keyboard(open_page, odd):
    page = open_page(odd.path)

    page.locator("#items").get_by_role("button", name="Worst cost").press("Enter")
    assert column(page, 1)[:2] == ["huge", "unreachable"]
    page.keyboard.press("Enter")
    costs = [float(text.replace(",", "")) for text in column(page, 5)]
    assert costs == sorted(costs) and costs[0] == 0
    page.get_by_label("Next items").press("Enter")
    assert column(page, 1)[-2:] == ["huge", "bad"]
    page.get_by_label("Search every table").fill("no such thing")
    assert page.locator("#items [role=status]").text_content() == "None of the listed items match."


def test_names_like_markup_stay_text_and_fit_a_phone(open_page, plant):
    family = HOSTILE[1]
    plant.run(
        demand=[row for name in HOSTILE for row in series([100, 90], name, site=name)]
        + series([family], HOSTILE[0]),
        items=[
            {"item": name, "site": name, "supplier": name, "unit": HOSTILE[0], "family": family}
            for name in HOSTILE
        ],
        families=[{"family": family, "period": period, "max_quantity": 900} for period in (1, 2)],
        status=3,
    )
    page = open_page(Report(plant, "--item", "W" * 200, "--item", HOSTILE[1]).path, PHONE)

    assert set(column(page, 1)) == {f"{name} at {name}" for name in HOSTILE} | {HOSTILE[0]}
    assert page.locator("main img, main script:not([type])").count() == 0
    assert page.locator("#family-1 h2").text_content() == f"Family {family}"
    assert family in page.locator("#rejections td").all_text_contents()
    assert not scrolls_sideways(page)
    for name in HOSTILE:
        page.get_by_label("Supplier", exact=True).select_option(name)
        assert column(page, 1, "actions") == [name]
    page.locator("#actions a").click()
    shown(page).get_by_role("link").click()
    assert shown(page).locator(".chart svg").count() == 2


@pytest.mark.parametrize(
    ("period", "axis", "tooltip"),
    [
        (lambda number: MONDAY + timedelta(days=number - 1), "4 Jan2027", "5 Jan 2027"),
        (lambda number: number + 40, "41", "period 42"),
    ],
)
def test_periods_are_named_on_the_axis_and_under_the_pointer(open_page, plant, period, axis, tooltip):
    plant.run(demand=series([10, 20, 30], period=period, horizon="freezing"))
    page = open_page(Report(plant).path)
    page.locator("#items a").click()
    chart = shown(page).locator("[data-chart=quantities]")

    assert axis in chart.locator(".role-axis-label text").all_text_contents()
    chart.hover()
    assert page.locator("#vg-tooltip-element").inner_text().split("\n")[0] == tooltip
    assert page.locator("#vg-tooltip-element .value").all_text_contents() == ["20", "none", "none", "0", "20"]


def test_without_scripts_every_row_shows_and_links_lead_to_the_advice(open_page, odd):
    page = open_page(odd.path, scripts=False)

    assert page.locator("#items tbody tr:visible").count() == 16
    page.locator("#items").get_by_role("link", name="sharp").click()
    assert "Demand can stray 30%" in page.locator("article:visible").inner_text()
