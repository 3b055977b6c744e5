"""Two things that the innermost loops need and Numba does not offer: local records and bare pointers."""

from typing import Any

import numpy as np
from numba import from_dtype, types
from numba.core import cgutils
from numba.extending import intrinsic


def local_record(fields: np.dtype) -> Any:
    """A function that makes a record in the calling kernel's frame, where it can live in registers."""
    record = from_dtype(np.dtype(fields.descr, align=True))

    def allocate(context: Any, builder: Any, *_: Any) -> Any:
        slot = cgutils.alloca_once(builder, context.get_data_type(record))
        slot.align = fields.itemsize
        return slot

    return intrinsic(lambda typing: (record(), allocate))


def _pointer(typing: Any, table: Any, row: Any) -> Any:
    """The start of a row of a contiguous table. Indexing it skips the test for a negative index.

    It does not keep the table alive, so take it only from a table that the kernel's caller owns.
    """

    def address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(table)(context, builder, values[0])
        return builder.gep(array.data, [builder.mul(values[1], builder.extract_value(array.shape, 1))])

    return types.CPointer(table.dtype)(table, types.intp), address


pointer: Any = intrinsic(_pointer)
