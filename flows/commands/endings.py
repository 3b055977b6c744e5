"""Print how a run went, and end the command with the status that it has earned."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn

from flows.commands.options import Exit
from flows.exchange.receipt import Receipt
from flows.presentation.summary_text import FAULTS_SHOWN, print_summary
from flows.runtime.completion import despite_late_failure
from flows.summary import Summary, TooManyRejected
from schemas.errors import LotcoreError, Unsettled


def conclude(run: Callable[[], Summary], faults_shown: int = FAULTS_SHOWN) -> NoReturn:
    try:
        summary = despite_late_failure(run)
    except TooManyRejected as error:
        if error.summary:
            print_summary(error.summary, faults_shown, faults_only=True)
        raise
    print_summary(summary, faults_shown)
    sys.exit(Exit.after(summary))


@contextmanager
def pointing_to_init(*, is_mapped: bool) -> Iterator[None]:
    """`is_mapped`: the settings already say where the tables are."""
    try:
        yield
    except (Unsettled, TooManyRejected) as error:
        if is_mapped:
            raise
        raise LotcoreError(
            f"{error}\n`lotcore init SOURCE` looks at the source, and writes settings for it."
        ) from None


def hand_over(receipt: Receipt) -> NoReturn:
    receipt.show()
    sys.exit(Exit.after(receipt))
