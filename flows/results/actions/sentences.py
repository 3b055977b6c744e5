"""The reason for each action, written for whole columns at once."""

from collections.abc import Sequence
from string import Formatter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from schemas.calendar import Bucket, Calendar

DURING = {
    None: "in period ",
    Bucket.DAY: "on ",
    Bucket.WEEK: "in the week of ",
    Bucket.MONTH: "in the month of ",
}


def sentences(
    cases: Sequence[tuple[np.ndarray | bool, str]], calendar: Calendar, **fields: np.ndarray
) -> pa.Array:
    """Each row's first case that holds. A field of integers has positions, any other quantities."""
    count = len(next(iter(fields.values())))
    case = np.select([np.broadcast_to(holds, count) for holds, _ in cases], list(range(len(cases))))
    texts = []
    for number, (_, template) in enumerate(cases):
        rows, parts = case == number, []
        for words, name, _, _ in Formatter().parse(template):
            parts.append(pa.repeat(words, int(rows.sum())))
            parts += [_spelled(fields[name][rows], calendar)] if name else []
        texts.append(pc.binary_join_element_wise(*parts, ""))
    return pa.concat_arrays(texts).take(np.argsort(np.argsort(case, kind="stable")))


def _spelled(values: np.ndarray, calendar: Calendar) -> pa.Array:
    if values.dtype.kind == "f":
        scale = np.where(values >= 1000, 1, np.where(values >= 0.1, 100, 1e6))
        return pa.array(np.round(values * scale) / scale).cast(pa.string())
    names = calendar.dates(values) if calendar.bucket else calendar.ordinals(values)
    return pc.binary_join_element_wise(DURING[calendar.bucket], names.cast(pa.string()), "")
