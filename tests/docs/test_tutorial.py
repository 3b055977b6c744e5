"""The tutorial is followed from top to bottom.

A console block's commands must print what it shows, where ... stands for any text. A query must give the
table below it. A TOML block answers the questions of `init`, and a marked table is typed into a workbook.
"""

import doctest
import os
import re
import shlex
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import openpyxl
from click.testing import CliRunner

from flows.cli import main
from tests.docs.manual import BLOCK, README, ROOT, TUTORIAL, first_table, text

EDIT = re.compile(r"[^`]*<!-- edit: (.+) -->")


def typed(line):
    """The exit status and the output. lotcore runs in this process, which is much quicker."""
    program, *arguments = shlex.split(line)
    if program == "cd":
        os.chdir(*arguments)
        return 0, ""
    if program == "lotcore":
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        return result.exit_code, result.output
    done = subprocess.run(line, shell=True, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def answer(query):
    with closing(sqlite3.connect("lotcore.db")) as warehouse:
        rows = warehouse.execute(query)
        header = [column[0] for column in rows.description]
        return [
            header,
            *([f"{cell:g}" if isinstance(cell, float) else cell or "" for cell in row] for row in rows),
        ]


def answer_questions(lines):
    config = Path("lotcore.toml")
    written = config.read_text()
    for setting in re.findall(r"(?m)^\w+ = \S+", lines):
        offered = f"# {setting} "
        written = (
            written.replace(offered, f"{setting} ")
            if offered in written
            else written.replace("[defaults]", f"[defaults]\n{setting}")
        )
    config.write_text(written)


def edit_workbook(path, table):
    (_, *names), *edits = table
    edits = {item: cells for item, *cells in edits}
    workbook = openpyxl.load_workbook(path)
    header, *rows = workbook.worksheets[0].rows
    for row in rows:
        cells = {heading.value: cell for heading, cell in zip(header, row, strict=True)}
        for name, value in zip(names, edits.get(cells["item"].value, edits["every other"]), strict=True):
            if value:
                cells[name].value = int(value) if value.isdigit() else value
    workbook.save(path)


def test_the_tutorial_and_the_readme_show_what_happens(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples" / "erp", tmp_path / "examples" / "erp")
    monkeypatch.chdir(tmp_path)
    page, order_lists = text(TUTORIAL), []
    for block in BLOCK.finditer(page):
        language, body = block.groups()
        if language == "sql":
            order_lists.append(answer(body))
            assert first_table(page[block.end() :]) == order_lists[-1]
        elif language == "toml":
            answer_questions(body)
        elif language == "console":
            for step in f"\n{body}".split("\n$ ")[1:]:
                line, _, shown = step.partition("\n")
                status, output = typed(line)
                assert status == (1 if shown.startswith("Error:") else 0), f"$ {line}\n{output}"
                matches = doctest.OutputChecker().check_output(
                    shown.strip(), output.strip(), doctest.ELLIPSIS
                )
                assert matches, f"$ {line}\n{output}"
        if edit := EDIT.match(page, block.end()):
            edit_workbook(edit[1], first_table(page[edit.end() :]))
    assert first_table(text(README)) == order_lists[0]
