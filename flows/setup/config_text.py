"""Proposed settings as TOML with comments, in which a question is answered by uncommenting a line."""

import json
import re
import textwrap
from collections.abc import Iterable, Iterator
from itertools import takewhile
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from connectors.survey import Guess, Section

_WIDTH = 110
_COMMENT_AT = 44
_ASKS = "# QUESTION: "
_HEAD = (
    "Written by `lotcore init`. Check each guess against the values beside it: lotcore's names stand on the "
    "left, "
    "and yours on the right. Answer each question by removing the # before one answer. Then use `lotcore "
    "run`."
)


def config_text(sections: Iterable["Section"]) -> str:
    blocks = [_comment(_HEAD), *(block for section in sections for block in _blocks(section))]
    return "\n\n".join("\n".join(lines) for lines in blocks if lines) + "\n"


def open_questions(text: str) -> list[int]:
    """The lines of those that are followed by nothing but comments, up to the next empty line."""
    lines = [line.strip() for line in text.splitlines()]
    asking = (at for at, line in enumerate(lines) if line.startswith(_ASKS))
    return [at + 1 for at in asking if all(line.startswith("#") for line in takewhile(bool, lines[at:]))]


def _blocks(section: "Section") -> Iterator[list[str]]:
    title = f"[[{section.name}]]" if section.name.endswith(".also") else f"[{section.name}]"
    lines = [*([title] if section.name else []), *map(_line, section.guesses)]
    remarks = [line for remark in section.remarks for line in _comment(remark)]
    if section.offered:
        assumed = [guess for one in section.questions if one.is_blocking for guess in one.answers[0]]
        commented = (f"# {line}" for line in (*lines, *map(_line, assumed)))
        yield [*_comment(f"{section.offered} To add it, uncomment all of these lines.", _ASKS), *commented]
        return
    yield [*lines, *remarks]
    for question in section.questions:
        answers = (f"# {_line(guess)}" for answer in question.answers for guess in answer)
        yield [*_comment(question.text, _ASKS), *answers]


def _line(guess: "Guess") -> str:
    names = (
        name if re.fullmatch(r"[\w-]+", name, re.ASCII) else _value(name) for name in guess.key.split(".", 1)
    )
    line = f"{'.'.join(names)} = {_value(guess.value)}"
    return f"{line:{_COMMENT_AT}} # {_printable(guess.why)}" if guess.why else line


def _value(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")


def _comment(text: str, start: str = "# ") -> list[str]:
    return textwrap.wrap(
        _printable(text),
        _WIDTH,
        initial_indent=start,
        subsequent_indent="# ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def _printable(text: str) -> str:
    """A line end in a user's text would end the comment, and make the rest a setting."""
    return "".join(character if character.isprintable() else " " for character in text)
