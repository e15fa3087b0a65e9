"""The units and formats that a header may name, and which of them each kind of field honours."""

import datetime as dt
import re

from jitney.readers.headers.synonyms import Kind

_SINCE = r"(?: (?:since|after|from|past) midnight| of (?:the )?day)?"
_UNITS = {
    "minutes": rf"(?:m|mins?|minutes?){_SINCE}",
    "seconds": rf"(?:s|secs?|seconds?){_SINCE}",
    "hours": r"(?:decimal (?:h|hrs?|hours?)|(?:h|hrs?|hours?) decimal|hours (?:since|after) \w+)",
    "h": r"h|hrs?|hours?",
    "mm:ss": r"(?:mm?|mins?|minutes) ?[:.] ?(?:ss?|secs?|seconds)|mm ?ss",
    "hh:mm": r"(?:hh?|hrs?|hours) ?[:.]? ?(?:mm|mins?|minutes)(?:[:.]? ?ss)?",
    "dmy": r"dd?[-/. ]?mm?[-/. ]?yy(?:yy)?(?: hh?:mm.*)?",
    "mdy": r"mm?[-/. ]?dd?[-/. ]?yy(?:yy)?(?: hh?:mm.*)?",
    "ymd": r"yy(?:yy)?[-/. ]?mm?[-/. ]?dd?(?:[ t]hh?:mm.*)?",
    "utc": r"utc|gmt|z|zulu",
    "degrees": r"°|°? ?[ne]|north|east|dd|dms|(?:decimal )?deg(?:rees)?(?: [ne]| north| east)?",
    "west": r"(?:° ?|deg(?:rees)? )?(?:w|west)",
    "south": r"(?:° ?|deg(?:rees)? )(?:s|south)|south",
    "lon,lat": r"(?:lon|lng|long|longitude|x)[ ,/;]*(?:lat|latitude|y)",
    "lat,lon": r"(?:lat|latitude|y)[ ,/;]*(?:lon|lng|long|longitude|x)",
}
_NAMED = {unit: re.compile(pattern) for unit, pattern in _UNITS.items()}
_OFFSET = re.compile(r"(?:utc|gmt) ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?")
_ZONE = re.compile(
    r"[ecmp][sd]?t|[ecw]es?t|a[ecw][sd]t|bst|ist|jst|hkt|nz[sd]t"
    r"|(?:africa|america|asia|atlantic|australia|europe|pacific)/[\w/]+"
)
_OTHER = re.compile(
    r"ms|milliseconds?|days?|weeks?|km|kilomet\w+|mi|miles?|met(?:er|re)s?|ft|feet|kgs?|lbs?|%"
    r"|tons?|tonnes?|lit(?:er|re)s?|rad|radians?|microdegrees?|utm|e[67]|epsg[ :]?(?!4326)\d+"
)
_SCALED = re.compile(r"\b((half|quarter)[- ]?h(ou)?rs?|tenths?|hundredths?|blocks|slots|x ?10+)\b")
_HONOURED: dict[Kind, tuple[str, ...]] = {
    "time": ("minutes", "seconds", "hours", "h", "hh:mm", "dmy", "mdy", "ymd", "utc"),
    "date": ("dmy", "mdy", "ymd", "utc"),
    "minutes": ("minutes", "seconds", "hours", "h", "mm:ss", "hh:mm"),
    # "(S)" is south here, and "(s)" a plural after a count.
    "lat": ("degrees", "south", "seconds"),
    "lon": ("degrees", "west"),
    "point": ("degrees", "lon,lat", "lat,lon"),
    "count": ("seconds",),
    "ticks": ("seconds",),
}


def unit_named(text: str) -> str | None:
    """The usual name of the unit that `text` is; as written, for a zone or the like."""
    text = " ".join(text.casefold().split()).removeprefix("in ").rstrip(".")
    usual = next((unit for unit, pattern in _NAMED.items() if pattern.fullmatch(text)), None)
    other = any(pattern.fullmatch(text) for pattern in (_OFFSET, _ZONE, _OTHER))
    return usual or (text if other else None)


def unit_within(text: str) -> str | None:
    """A remark that speaks of a unit in a way that is not understood, as "half hours" does."""
    return text if _SCALED.search(text.casefold()) else None


def unit_in(name: str) -> tuple[str, str | None]:
    """A name without the unit that it ends in, and that unit."""
    parts = re.sub(r"(?<=[a-z])(?=[A-Z])|[_,]", " ", name).split()
    for at in range(max(1, len(parts) - 4), len(parts)):
        # "Pickup day" and "Repeat days" end in no unit.
        if (unit := unit_named(" ".join(parts[at:]))) and not unit.startswith(("day", "week")):
            return " ".join(parts[:at]), unit
    return name, None


def offset_of(unit: str | None) -> dt.tzinfo | None:
    if found := _OFFSET.fullmatch(unit or ""):
        offset = dt.timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return dt.timezone(-offset if found[1] == "-" else offset)
    return dt.UTC if unit == "utc" else None


def unit_fault(unit: str, kind: Kind, zone: dt.tzinfo | None) -> str | None:
    """Why a field of this kind cannot be read in this unit. Text and codes have no unit."""
    if unit in _HONOURED.get(kind, (unit,)):
        return None
    if kind in ("time", "date") and offset_of(unit):
        return None
    if kind in ("time", "date") and _ZONE.fullmatch(unit):
        if zone is None or unit in _names_of(zone):
            return None
        return f"is in {unit.upper()}, but the service's zone is {zone}"
    return f"is in a unit that this field cannot be read in ({unit})"


def _names_of(zone: dt.tzinfo) -> set[str]:
    seasons = (dt.datetime(2025, month, 15, tzinfo=zone).tzname() or "" for month in (1, 7))
    names = {name.lower() for name in seasons}
    return names | {name[0] + "t" for name in names if name} | {str(zone).lower()}
