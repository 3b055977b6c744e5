from tests.support.browser import LAPTOP, PHONE, scrolls_sideways, wait_for_charts
from tests.support.runs import week

MARKUP = "</script><img src=x onerror=alert(1)>{{7*7}}"


def test_the_page_draws_offline_at_any_width_and_keeps_an_item_named_like_markup_as_text(trial, open_page):
    trial.backtest(history=trial.history([MARKUP, "B"], period=week))
    mean_cost = trial.table("summary").mean_cost[0]

    for width in (LAPTOP, PHONE):
        page = open_page(trial.out / "backtest.html", width)
        assert page.locator(".chart svg.marks").count() == page.locator(".chart").count() == 5
        assert page.locator("#comparison td").nth(1).inner_text() == f"{mean_cost:.2f}"
        assert MARKUP in page.locator("#items td").all_inner_texts()
        assert page.locator("img").count() == 0
        assert not scrolls_sideways(page)

    before = page.inner_html("#stock")
    page.select_option("#item", index=1)
    wait_for_charts(page)
    assert page.inner_html("#stock") != before
