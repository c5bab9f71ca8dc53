"""Time zones, from Python's own database."""

from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from ..names import did_you_mean
from .stamps import zone_offset

_MOST_SECONDS = 9 * 10**9  # from 1970, either way, that pandas can put into a zone


def find_zone(name: str) -> tzinfo:
    """A time zone from its IANA name in any letter case, or from a fixed offset."""
    zones = {zone.lower(): zone for zone in available_timezones()}
    if name.strip().lower() in zones:
        return ZoneInfo(zones[name.strip().lower()])
    offset = zone_offset(name)
    if offset is None:
        raise ValueError(
            f"{name!r} is not a time zone; use a name such as Europe/Oslo or an offset such as +09:00."
            + did_you_mean(name, zones.values())
        )
    return timezone(timedelta(seconds=offset))


def offsets_at(utc_s: np.ndarray, zone: tzinfo) -> np.ndarray:
    """How many seconds the zone is ahead of UTC, at these seconds since 1970."""
    import pandas as pd  # here, so that reading a TOML file does not wait for pandas

    utc = np.floor(utc_s.clip(-_MOST_SECONDS, _MOST_SECONDS)).astype("datetime64[s]")
    local = pd.DatetimeIndex(utc, tz="UTC").tz_convert(zone).tz_localize(None).to_numpy()
    return (local - utc).astype("timedelta64[s]").astype(np.int64)
