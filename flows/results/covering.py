"""How surely stock lasts: by the learnt bands where there are any, else by the demand's own bounds."""

from flows.learning.bands import cover_necessity
from flows.model.problems import Problems
from lotcore import BatchResult
from lotcore.single_item.cover import Cover, cover


def cover_of(problems: Problems, result: BatchResult) -> Cover:
    found, batch = cover(problems.batch, result.stock_low, result.quantities), problems.batch
    if problems.learnt is None:
        return found
    necessity = cover_necessity(found.stock_nominal, problems.learnt.margins, problems.grid, batch.nominal)
    return Cover(found.stock_nominal, necessity)
