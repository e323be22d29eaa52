"""What the heading of a column says: its role and its units."""

import re
from collections.abc import Iterable
from functools import lru_cache

from finescale.data.reading.units import parse_units

STATION_WORDS = r"station|stasjon|stazion|estaci[oó]n|asema|site|gauge|location|poste|stn|staid|source ?id|climate id"
_WORDS = {
    "year": r"years?|yyyy|yr|år|aar|jahr|jaar|ann[ée]e|a[ñn]n?o|vuosi",
    "month": r"months?|mm|mon?|måned|månad|mnd|monat|maand|mois|mese?|kk|kuukausi",
    "day": r"days?|dd|dy|dag|tag|jour|d[ií]a|giorno|pv|päivä",
    "day of year": r"doy|yday|j ?day|day ?of ?(the )?year|julian( day)?|ordinal day",
    "hour": r"hours?|hh|hr",
    "date": r"dat[eoa]|datum|date ?time|time( ?stamp)?|tid|fecha|yyyymmdd|mess datum|representativ\w* \w+",
    "station": r"(station|stasjon|site|gauge|location)s? ?(id|no|nr|number|nummer|code|abbr)?|id|staid|stn|source ?id",
    "name": r"((station|stasjon|site)s? ?)?(name|navn|namn)",
    "lon": r"lon|long|longitude?|lng|geolaenge",
    "lat": r"lat|latitude?|geobreite",
    "elevation": r"alt|alti|altitude|elev|elevation|height|hght|masl|moh|höjd|stationshoehe",
    "units": r"units?|enhet|einheit",
}
_FLAG = r"flags?\b|qualit|kvalitet|calidad|\bq[cn]\b|attributes$"


@lru_cache(maxsize=10_000)
def heading_role(heading: str) -> str | None:
    """What a column's heading stands for, such as "date", "station" or "lon"; None for a column of values."""
    words = re.sub(r"[\s_./-]+", " ", re.sub(r"[(\[].*|_(m|deg)$", "", heading.lower())).strip("# ")
    return next((key for key, pattern in _WORDS.items() if re.fullmatch(pattern, words)), None)


def is_flag(heading: str, others: Iterable[str]) -> bool:
    """Whether a heading is that of a quality code, by its words or as "Q_RR" is beside "RR"."""
    if re.search(_FLAG, heading.lower().replace("_", " ")):
        return True
    marked = re.fullmatch(r"q[_ ]?(.{2,})|(.{2,})[_ ]q", heading, re.IGNORECASE)
    return marked is not None and (marked[1] or marked[2]) in others


def units_in(heading: str) -> str:
    """The units in "tas (K)", "rain [mm]" or "temperature_degC"; empty if there are none."""
    if match := re.search(r"[(\[]([^()\[\]]+)[)\]]\s*$", heading):
        return match[1].strip() if parse_units(match[1]) else ""
    tails = (heading[match.end() :] for match in re.finditer(r"[_\s,]+", heading))
    # After an underscore, a lone "m" or "in" is too often something else.
    return next((tail for tail in tails if parse_units(tail) and tail.lower() not in ("m", "in", "min")), "")


def without_units(heading: str) -> str:
    return heading.rpartition(units)[0].rstrip(" _,([") if (units := units_in(heading)) else heading
