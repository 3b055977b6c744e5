"""Write a plant's report, and read it without a browser."""

import json
import re
from html import unescape

from tests.support.runs import series, week

HOSTILE = [
    "<img src=x onerror=alert(1)>",
    "</script><script>alert(2)</script>",
    "<!--<script>",
    "\"double\" 'single' `back` \\ &amp;",
    "datum.a[0] + '); alert(3); ('",
    "{{ 7 * 7 }} ${7 * 7}",
    "__proto__",
    "W" * 200,
    "Größe ½ 部品",
]
ODD_ITEMS = {
    "tight": ([100] * 8, {"max_quantity": 100}),
    "loose": ([100] * 8, {}),
    "one-period": ([100], {"max_quantity": 105}),
    "firm": ([100] * 4, {"freezing_periods": 4}),
    "firm-short": ([100] * 4, {"freezing_periods": 4, "max_quantity": 50}),
    "sharp": ([100] * 4, {"cost_goal": 100}),
    "no-room": ([100], {"cost_goal": 0, "lead_time": 1, "opening_stock": 100}),
    "free-of-cost": ([100] * 4, {"holding_cost": 0, "backorder_cost": 0}),
    "no-demand": ([0] * 4, {}),
    "unreachable": ([100] * 4, {"max_quantity": 10, "opening_stock": -50}),
    "huge": ([9e11] * 4, {"holding_cost": 1e11, "backorder_cost": 1e12, "max_quantity": 9e11}),
    "tiny": ([0.001] * 4, {"holding_cost": 1e-4, "backorder_cost": 5e-4, "max_quantity": 0.001}),
    "too-late": ([100] * 3, {"lead_time": 9, "opening_stock": 120}),
    "far-limit": ([100] * 4, {"max_quantity": 1e9, "min_quantity": 110}),
    "three-horizons": ([100] * 12, {"freezing_periods": 3, "flexible_periods": 4, "max_quantity": 112}),
    "bad": ([100, "many"], {}),
}


def morning():
    """Firm demand of 100 a week, and an item for each kind of work. Only LIKELY has a forecast."""
    terms = {
        "BUY": ("ACME", 20, 100, 1),
        "BUY-TOO": ("ACME", 2, 150, 1),
        "LATE": ("BOLTS", 5, 100, 3),
        "SHORT": ("BOLTS", 5, 200, 3),
        "LIKELY": ("BOLTS", 5, 90, 1),
        "SPARE": ("CHAINS", 3, 700, 1),
    }
    return {
        "demand": [
            row
            for item in terms
            for row in series(
                [100] * 4, item, period=week, horizon="flexible" if item == "LIKELY" else "freezing"
            )
        ],
        "items": [
            dict(
                zip(
                    ("item", "supplier", "unit_cost", "opening_stock", "lead_time"), (item, *its), strict=True
                )
            )
            for item, its in terms.items()
        ],
        "supply": [
            {"item": "LATE", "order_number": "PO-1", "period": week(4), "open_quantity": 300},
            {"item": "SPARE", "order_number": "PO-2", "period": week(2), "open_quantity": 50},
        ],
    }


def odd_catalogue(period=int):
    return {
        "demand": [
            row for item, (demand, _) in ODD_ITEMS.items() for row in series(demand, item, period=period)
        ],
        "items": [{"item": item} | terms for item, (_, terms) in ODD_ITEMS.items()],
    }


class Report:
    def __init__(self, plant, *flags):
        self.path = plant.folder / "report.html"
        self.output = plant.command("report", "--out", self.path, "--warehouse", plant.url, *flags)
        self.html = self.path.read_text(encoding="utf-8")

    def section(self, name):
        found = re.search(f'<section[^>]* id="{name}".*?</section>', self.html, re.S)
        return found and text_of(found[0])

    def table(self, name):
        """The rows, each by its columns' names."""
        section = re.search(f'id="{name}".*?</section>', self.html, re.S)[0]
        rows = [re.findall("<t[hd].*?</t[hd]>", row) for row in re.findall("<tr>.*?</tr>", section)]
        header, *rows = [list(map(text_of, cells)) for cells in rows]
        return [dict(zip(header, row, strict=True)) for row in rows]

    @property
    def articles(self):
        found = re.findall("<article.*?</article>", self.html, re.S)
        return {text_of(re.search("<h2>.*?</h2>", article)[0]): article for article in found}

    def about(self, name):
        return text_of(self.articles[name])

    def tiles(self):
        found = re.findall("<a class=.tile.*?<span>(.*?)</span><strong>(.*?)</strong><span>(.*?)<", self.html)
        return {label: f"{count} {remark}".strip() for label, count, remark in found}

    def drawing(self, name):
        return json.loads(re.search('json">(.*?)</script>', self.articles[name])[1])["datasets"]


def text_of(markup):
    return " ".join(unescape(re.sub("<script.*?</script>|<[^>]*>", " ", markup, flags=re.S)).split())
