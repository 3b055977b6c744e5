import pandas as pd
import pytest

from flows.results.reuse import ITEM_TABLES
from flows.worker import work
from schemas import key
from tests.support.runs import series

ITEMS = [
    {"item": "A", "pack_size": 7, "max_quantity": 14},
    {"item": "B", "family": "F"},
    {"item": "C", "family": "F"},
    {"item": "D"},
]


def tables(capacity=25, **last):
    demand = [row for item in "ABCD" for row in series([10, last.get(item, 20)], item)]
    families = [{"family": "F", "period": period, "max_quantity": capacity} for period in (1, 2)]
    return {"demand": demand, "items": ITEMS, "families": families}


@pytest.fixture
def solved(plant, monkeypatch):
    """The items that the latest run gave to the solver, after a first run."""
    plant.run(**tables())
    items, result_tables = [], work.result_tables

    def noting(problems, *others):
        items[:] = problems.items["item"].to_pylist()
        return result_tables(problems, *others)

    monkeypatch.setattr(work, "result_tables", noting)
    return items


def test_reused_results_are_those_of_solving_again(plant, solved):
    plant.run(**tables(D=21))
    assert solved == ["D"]
    plant.configure(reuse=False)
    plant.run("--draft")
    assert solved == ["A", "B", "C", "D"]
    for table in (*ITEM_TABLES, "family_scores", "family_loads"):
        reused, fresh = (
            plant.ask(f"select * from {table} where run_id = {run} order by {', '.join(key(table))}").drop(
                columns="run_id"
            )
            for run in (2, 3)
        )
        assert len(fresh) or table == "supplier_orders"
        pd.testing.assert_frame_equal(reused, fresh, check_exact=True)


@pytest.mark.parametrize(
    ("change", "again"), [({"A": 21}, "AD"), ({"B": 21}, "BCD"), ({"capacity": 26}, "BCD")]
)
def test_a_change_solves_the_item_or_its_whole_family_again(plant, solved, change, again):
    plant.run(**tables(**change))
    assert solved == list(again)


def test_other_solver_settings_solve_everything_again(plant, solved):
    plant.configure(solver={"lot_gap": 0.001})
    plant.run()
    assert solved == ["A", "B", "C", "D"]
