"""Mobility and status codes as brokers write them, and the operator's own."""

import re
from collections.abc import Sequence

from jitney.domain.errors import InputError
from jitney.readers.headers.synonyms import key
from jitney.readers.text import shown
from jitney.readers.values import count_or_tick


def _codes(**meanings: str) -> dict[str, str]:
    return {code: meaning for meaning, codes in meanings.items() for code in codes.split()}


# A letter that could go either way, as W (walks, wheelchair) or C (confirmed, cancelled), is left
# to the operator.
_MOBILITY = _codes(
    ambulatory="ambulatory a am amb ambi ambu ambul ambulant ambulatorylift ambulatorydoortodoor "
    "walk walks walking walker walkingframe frame rollator cane stick walkingstick crutches "
    "seat seated sitting sedan livery taxi adult child senior student "
    "guidedog serviceanimal servicedog oxygen o2",
    wheelchair="wheelchair wheelchairs wc wch wh wchr wchair wheel chair wav wcv wheelchairvan "
    "wheelchairuser wheelchairlift manualwheelchair wheelchairmanual manualchair mwc "
    "powerwheelchair wheelchairpower poweredwheelchair powerchair pwc electricwheelchair "
    "wheelchairelectric ewc motorizedwheelchair motorisedwheelchair bariatricwheelchair bwc "
    "widewheelchair extrawidewheelchair xwc foldingwheelchair scooter mobilityscooter sc",
)
_LYING = ("stretcher", "str", "st", "gurney", "litter", "bariatricstretcher")
_STATUS = _codes(
    booked="booked valid active ok confirmed scheduled approved accepted assigned unassigned "
    "authorized authorised open new planned pending requested reserved modified changed updated "
    "dispatched unscheduled completed complete performed done",
    cancelled="cancelled canceled cancel cancellation cancellations canc cxl cxld cncl cnx "
    "latecancel latecancelled latecanceled latecancellation advancecancel samedaycancel "
    "cancelatdoor void voided deleted denied declined rejected refused withdrawn inactive "
    "turnback turnedback noshow",
    will_call="willcall oncall callwhenready awaitscall",
)
_CANCELLED_BY = re.compile(r"cancell?ed(by|late|at|in|same)\w*")
_WILL_CALL_TIMES = ("wc", "call", "willcallreturn", "whenready", "9999")
# What makes a time such as 23:59 a time, where it would be taken for a will-call.
_AS_TIME = "time"


class Codes:
    """Each parser raises `ValueError` for a code that it does not know."""

    def __init__(self, entries: Sequence[str] = ()) -> None:
        self._own: dict[str, str] = {}
        known = _MOBILITY | _STATUS | {_AS_TIME: _AS_TIME}
        for entry in entries:
            code, _, meaning = entry.rpartition("=")
            if not code.strip() or key(meaning) not in known:
                raise InputError(
                    f"code {shown(entry)}: write CODE=MEANING, where MEANING is one of: "
                    f"{', '.join(dict.fromkeys(known.values()))}"
                )
            self._own[_key(code)] = known[key(meaning)]

    def mobility(self, text: str) -> str:
        """Of a list of aids, a wheelchair decides."""
        if meaning := self._meaning(text, _MOBILITY):
            return meaning
        meanings = {self._meaning(part, _MOBILITY) for part in re.split(r"[,;/+&]| - ", text)}
        if None not in meanings:
            return "wheelchair" if "wheelchair" in meanings else "ambulatory"
        if key(text) in _LYING:
            raise ValueError(
                "needs a stretcher, and vehicles have only seats and wheelchair places"
            )
        raise ValueError(_unknown(text, "mobility", "ambulatory or wheelchair"))

    def wheelchairs(self, text: str) -> int:
        """A count or a tick, or else the kind of chair, or a code such as AM."""
        try:
            return count_or_tick(text)
        except ValueError:
            kind = self._meaning(text, _MOBILITY) or _MOBILITY.get(f"{key(text)}wheelchair")
            if kind is None or not key(text):
                raise
            return int(kind == "wheelchair")

    def status(self, text: str) -> str:
        if meaning := self._meaning(text, _STATUS):
            return meaning
        if _CANCELLED_BY.fullmatch(key(text)):
            return "cancelled"
        raise ValueError(
            _unknown(text, "status", "booked, cancelled or will_call")
            + ", or --map status= to leave the column out"
        )

    def is_will_call(self, time: str) -> bool:
        """Whether what stands in a time's cell says that the rider will phone."""
        return self._meaning(time, _STATUS) == "will_call" or key(time) in _WILL_CALL_TIMES

    def is_time(self, time: str) -> bool:
        return self._own.get(_key(time)) == _AS_TIME

    def _meaning(self, text: str, known: dict[str, str]) -> str | None:
        own = self._own.get(_key(text))
        return own if own in known.values() else known.get(key(text))


def is_surely_mobility(text: str) -> bool:
    """One such cell shows what its column is, so the codes beside it have to be explained."""
    return key(text[:100]) in ("amb", "ambulatory", "ambulant", "stretcher", "gurney")


def _key(code: str) -> str:
    """A workbook gives 23:59 with its seconds, and a code may be a mere sign."""
    return key(re.sub(r"(?<=\d:\d\d):00$", "", code.strip())) or code.strip()


def _unknown(text: str, kind: str, meanings: str) -> str:
    return (
        f"is no {kind} code that Jitney knows: give --code {shown(text + '=MEANING')} ({meanings})"
    )
