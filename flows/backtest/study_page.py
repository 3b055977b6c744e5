"""The backtest as one page."""

from pathlib import PurePath

import numpy as np

from flows.backtest import plots, study_text
from flows.backtest.study import Strategy, Study
from flows.presentation.console import figure, item_name
from flows.presentation.pages import render_page

ITEMS_AT_EACH_END = 5


def page(study: Study) -> str:
    results = study_text.summaries(study)
    shown = notable_items(study)
    names = [item_name(row["item"], row["site"]) for row in study.catalogue.items.take(shown).to_pylist()]
    compared = (Strategy.RECOMMENDED, Strategy.FORECAST, Strategy.SAFETY_STOCK)
    return render_page(
        "flows.backtest",
        "backtest.html",
        study=study,
        name=PurePath(study.history.label).name or study.history.label,
        wording=study_text,
        ours=results[Strategy.RECOMMENDED],
        forecast=results[Strategy.FORECAST],
        running_cost=plots.running_cost(study),
        cost_spread=plots.cost_spread(study),
        promised_cover=study.learner and plots.promised_cover(study),
        trials={choice.kind: plots.trial_costs(study, choice.kind) for choice in study.tuning.choices},
        item_header=["item", *(study_text.NAMES[strategy].lower() for strategy in compared)],
        item_rows=[
            [name, *(figure(study.scores[strategy].cost[item]) for strategy in compared)]
            for name, item in zip(names, shown, strict=True)
        ],
        item_charts=[[plots.item_orders(study, item), plots.item_stock(study, item)] for item in shown],
    )


def notable_items(study: Study) -> np.ndarray:
    """Those on which the recommended bands saved most against the forecast, and least."""
    order = np.argsort(study.scores[Strategy.RECOMMENDED].cost - study.scores[Strategy.FORECAST].cost)
    return np.delete(order, slice(ITEMS_AT_EACH_END, -ITEMS_AT_EACH_END))
