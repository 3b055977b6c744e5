"""Read each table as proposed, and turn what the readers cannot settle into questions."""

import re
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from connectors.sources import SourceOptions, open_source
from connectors.sources.cells import dates
from connectors.survey.columns import Sheet
from connectors.survey.mapping import Mapping
from connectors.survey.proposal import Guess, Question, Section
from schemas.errors import LotcoreError, TransientError, Unsettled

_DECIMAL_MARK = re.compile(r"-?\d{1,3}(?:[.,]\d{3})*([.,])\d{1,2}-?|-?\d{1,3}(?:\.\d{3})+(,)\d+-?")
_QUESTIONS = {
    "date_order": "In which order are day and month written?",
    "decimal": "Which is the decimal mark?",
    "period_numbers": "Are the periods weeks or months?",
    "encoding": "In which code page is the file written?",
    "row_labels": "Which level of the pivot table's labels is the item?",
    "columns.quantity": "Which of the columns under each period is the quantity?",
}


def ask_about_spelling(location: str, parts: list[Mapping]) -> None:
    """Each is read to its end, since its last row may settle the order of day and month."""
    items = next((part.section for part in parts if part.table == "items"), None)
    for part in sorted(parts, key=lambda part: part.table != "items"):
        others = {"items": items.on_trial} if items else {}
        while not part.section.offered and (doubt := _doubt(location, part, others)):
            text = _QUESTIONS[doubt.setting]
            if any(question.text.startswith(text) for question in part.section.questions):
                break
            if witness := _witness(part.sheet, doubt.setting):
                if doubt.setting in part.section.on_trial:
                    break
                part.section.guess(doubt.setting, *witness)
                continue
            answers = (Guess(doubt.setting, value, meaning) for value, meaning in doubt.answers.items())
            part.section.ask(text, *answers, is_blocking=True)
            if doubt.setting == "encoding":
                _respell_names(part.section)


def _respell_names(section: Section) -> None:
    """The code page also decides how the columns are called, so each answer brings their names."""
    names = [one for one in section.guesses if one.key.startswith("columns.") and not one.value.isascii()]
    if names:
        section.guesses = [one for one in section.guesses if one not in names]
        question = section.questions.pop()
        answers = [
            (
                page,
                *(
                    Guess(one.key, one.value.encode("cp1252", "replace").decode(page.value, "replace"))
                    for one in names
                ),
            )
            for page, *_ in question.answers
        ]
        section.questions.append(
            Question(f"{question.text} Uncomment the columns below it too.", answers, is_blocking=True)
        )


def _witness(sheet: Sheet, setting: str) -> tuple[str, str] | None:
    """The answer that columns which are not read agree on, and the cell that shows it."""
    found = {}
    for column in sheet.columns:
        for text in column.values:
            if setting == "decimal" and column.has_numbers and (match := _DECIMAL_MARK.fullmatch(text)):
                found[match[1] or match[2]] = text
            elif (
                setting == "date_order"
                and column.has_dates
                and len(orders := dates.meanings(text, None, None)) == 1
            ):
                found |= {order.value: text for order in orders if order}
    return next(((value, f"As in {text!r}.") for value, text in found.items() if len(found) == 1), None)


def _doubt(location: str, part: Mapping, others: dict[str, Any]) -> Unsettled | None:
    """Other errors are left to the check of the whole source."""
    tables = others | {part.table: part.section.on_trial}
    try:
        with open_source(
            location, SourceOptions.model_validate({"tables": tables, "quiet_seconds": 0})
        ) as source:
            days = [
                pc.max(column).as_py()
                for chunk in source.read(part.table)
                for column in chunk.rows.columns
                if pa.types.is_date(column.type)
            ]
        part.last_day = max(filter(None, days), default=None)
    except TransientError:
        raise
    except LotcoreError as error:
        return error if isinstance(error, Unsettled) and error.answers else None
    return None
