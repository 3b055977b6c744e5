"""Write a source, run the command on it, and read what it stored."""

import json
import tempfile
from datetime import timedelta
from functools import cache
from pathlib import Path

import pandas as pd
import sqlalchemy as sa
from click.testing import CliRunner

from connectors.common.engines import create_engine
from connectors.warehouse import open_warehouse
from flows.cli import main
from tests.support.stored_runs import MONDAY

COSTS = {"holding_cost": 1, "backorder_cost": 5}


def week(number):
    """The Monday of this period, counted from 1."""
    return MONDAY + timedelta(weeks=number - 1)


def series(quantities, item="A", *, first=1, period=int, **columns):
    """Rows for consecutive periods. A list among `columns` has a value for each."""
    return [
        {"item": item, "period": period(first + step), "quantity": quantity}
        | {name: value[step] if isinstance(value, list) else value for name, value in columns.items()}
        for step, quantity in enumerate(quantities)
    ]


def toml(settings):
    def spelled(value):
        if isinstance(value, dict):
            return "{" + ", ".join(f"{name} = {spelled(inner)}" for name, inner in value.items()) + "}"
        return json.dumps(value)

    return "".join(f"{name} = {spelled(value)}\n" for name, value in settings.items())


@cache
def empty_warehouse():
    """Migrating a new one takes longer than a small run."""
    with tempfile.TemporaryDirectory() as folder:
        with open_warehouse(f"sqlite:///{folder}/empty.db"):
            pass
        return Path(folder, "empty.db").read_bytes()


class Plant:
    """A source folder, a config and a warehouse. Costs default to 1 for stock and 5 for a shortage."""

    def __init__(self, folder, url=None):
        self.folder = Path(folder)
        self.source = self.folder / "source"
        self.source.mkdir(parents=True)
        self.url = url or f"sqlite:///{self.folder / 'warehouse.db'}"
        self.config = self.folder / "settings.toml"
        self.configure()

    def configure(self, **settings):
        self.config.write_text(toml({"defaults": COSTS, "source": {"quiet_seconds": 0}} | settings))

    def write(self, **tables):
        for name, rows in tables.items():
            folder = self.folder if name == "plan" else self.source
            pd.DataFrame(rows, dtype=object).to_csv(folder / f"{name}.csv", index=False)

    def command(self, *arguments, status=0):
        arguments = [*map(str, arguments), "--config", str(self.config)]
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    def run(self, *flags, status=0, **tables):
        self.write(**tables)
        if self.url == f"sqlite:///{(file := self.folder / 'warehouse.db')}" and not file.exists():
            file.write_bytes(empty_warehouse())
        return self.command("run", self.source, "--direct", "--warehouse", self.url, *flags, status=status)

    def check(self, *flags, status=0, **tables):
        self.write(**tables)
        return self.command("check", self.source, *flags, status=status)

    def evaluate(self, *flags, status=0, **tables):
        self.write(**tables)
        where = ["--plan", self.folder / "plan.csv", "--warehouse", self.url]
        return self.command("evaluate", self.source, "--direct", *where, *flags, status=status)

    def ask(self, query):
        engine = create_engine(self.url)
        try:
            with engine.connect() as connection:
                return pd.read_sql(sa.text(query), connection)
        finally:
            engine.dispose()

    def rows(self, query):
        return [
            tuple(None if pd.isna(cell) else cell for cell in row) for row in self.ask(query).to_numpy(object)
        ]

    def plans(self, item="A"):
        return self.ask(f"select * from latest_plans where item = '{item}' order by site, period")

    def scores(self):
        return self.ask("select * from latest_scores order by item, site").set_index("item")

    def ledger(self, table="demand"):
        """Rows and quantity by fate, in the newest run."""
        newest = "(select max(run_id) from plan_runs)"
        found = self.rows(f"select * from input_ledger where source_table = '{table}' and run_id = {newest}")
        return {fate: (rows, quantity) for _, _, fate, rows, quantity in found}

    def rejections(self):
        return self.ask("select * from latest_rejections order by source_table, source_row, item")
