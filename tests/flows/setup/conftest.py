import re
import sqlite3
import tomllib
from contextlib import closing
from pathlib import Path

import pytest
from click.testing import CliRunner

from flows.cli import main


class Newcomer:
    """Has a folder `export`, and works in the one above it."""

    config = Path("lotcore.toml")

    def save(self, files):
        for name, text in files.items():
            Path("export", name).write_text(text, encoding="utf-8")

    def command(self, *arguments, status=0):
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    def init(self, source="export"):
        self.command("init", source)
        return self.config.read_text(encoding="utf-8")

    @property
    def settings(self):
        return tomllib.loads(self.config.read_text(encoding="utf-8"))

    def uncomment(self, *starts):
        text = self.config.read_text(encoding="utf-8")
        for start in starts:
            text, count = re.subn(f"(?m)^# (?={start})", "", text)
            assert count, text
        self.config.write_text(text, encoding="utf-8")

    def orders(self, *answers):
        """After giving the costs that are asked for, and these answers."""
        self.uncomment("(holding|backorder)_cost|service_level|holding_rate", *answers)
        assert "question" not in self.command("run", "--direct", "--workers", "1")
        with closing(sqlite3.connect("lotcore.db")) as warehouse:
            query = "select item, period_start, quantity from latest_plans where quantity > 0 order by 1, 2"
            return warehouse.execute(query).fetchall()


@pytest.fixture
def newcomer(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOTCORE_SOURCE__QUIET_SECONDS", "0")
    Path("export").mkdir()
    return Newcomer()
