"""The day on which a moment falls. A midnight in Berlin that is stored in UTC lies on the day before."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from connectors.sources.raw import Request

Moments = NDArray[np.datetime64]

_DAY, _HOUR, _NONE = np.timedelta64(1, "D"), np.timedelta64(60, "m"), np.timedelta64(0, "m")
_EARLIEST_MIDNIGHT = 10 * _HOUR
"""In UTC, that of the zone which lies furthest east."""
_ADVICE = 'Under [source], set timezone to the zone in which the days count, as in "Europe/Berlin".'


class Days:
    """One for each table, so that all its moments are read alike."""

    def __init__(self, request: Request) -> None:
        self._request, self._zone = request, request.options.timezone
        self._is_settled = False
        self._midnight: np.timedelta64 | None = None

    def of_timestamps(self, cells: pa.Array) -> pa.Array:
        distinct = cells.dictionary_encode()
        stamps = distinct.dictionary.cast(pa.timestamp("us", cells.type.tz), safe=False)
        shown = pc.local_timestamp(stamps).to_numpy(zero_copy_only=False)
        instants = stamps.cast(pa.timestamp("us")).to_numpy(zero_copy_only=False) if cells.type.tz else None
        days = self.of(shown, instants).astype(np.int64).astype(np.int32)
        return pa.array(days, pa.date32()).take(distinct.indices)

    def of(self, shown: Moments, instants: Moments | None) -> Moments:
        """`shown` is what the clock reads as written, and `instants` the same in UTC if a zone is given."""
        days = _days(shown)
        if self._zone and instants is not None:
            return _days(self._in_zone(instants))
        if not (timed := shown != days).any():
            return days
        if self._zone:
            # Without a zone of their own they are local times, unless they are its midnights in UTC.
            local = self._in_zone(shown)
            return np.where(timed, _days(local), days) if (local == _days(local))[timed].all() else days
        if not self._is_settled:
            self._settle(shown[timed], instants is not None)
        if self._midnight is not None:
            return np.where(np.abs(shown - days - self._midnight) <= _HOUR, days + _DAY, days)
        return days

    def _in_zone(self, instants: Moments) -> Moments:
        # Zones are not defined for every year that a typing slip can give.
        is_usual = (instants > np.datetime64("1900")) & (instants < np.datetime64("2200"))
        local = instants.copy()
        local[is_usual] = (
            pd.DatetimeIndex(instants[is_usual], tz="UTC").tz_convert(self._zone).tz_localize(None)
        )
        return local

    def _settle(self, shown: Moments, is_zoned: bool) -> None:
        self._is_settled = True
        days = _days(shown)
        clocks, example = shown - days, np.datetime_as_string(shown[0], "m").replace("T", " ")
        is_one_hour = np.ptp(clocks) <= _HOUR and (clocks % np.timedelta64(15, "m") == _NONE).all()
        is_eve = is_one_hour and clocks.min() >= _EARLIEST_MIDNIGHT and _begin_periods(days + _DAY)
        # A month may also be dated by its last day, at noon or at the close of business.
        is_late = is_one_hour and clocks.min() >= 21 * _HOUR
        if is_zoned and is_eve and (is_late or np.ptp(clocks) == _HOUR):
            self._midnight = clocks.min()
            self._request.note(
                f"periods such as {example} seem to be midnight in another time zone, so each counts for "
                f"the next day. {_ADVICE}"
            )
        elif is_zoned or is_eve or is_late:
            self._request.note(
                f"periods such as {example} are not at midnight. Each counts for the day shown, which may "
                f"be a day off in your time zone. {_ADVICE}"
            )


def _days(moments: Moments) -> Moments:
    return moments.astype("datetime64[D]")


def _begin_periods(days: Moments) -> bool:
    return bool((days == days.astype("datetime64[M]")).all() or np.is_busday(days, "Mon").all())
