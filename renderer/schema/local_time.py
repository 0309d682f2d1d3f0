"""A date and time in a scene, and its time zone, which is never guessed."""

import re
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from renderer.errors import suggest
from renderer.schema.faults import Fault, describe
from renderer.schema.rules import Either, Number, Rule, Schema, Text, unexpected

_FIRST_YEAR, _LAST_YEAR = 1800, 2200
_EXAMPLE = "Write it like 2026-06-21T14:30:00+02:00."


class DateAndTime(Rule):
    """TOML's date-time, or ISO 8601 in quotes. It may lack an offset from UTC."""

    def read(self, value: object) -> datetime:
        if isinstance(value, str):
            value = self._parsed(value.strip())
        if not isinstance(value, datetime):
            if isinstance(value, date | time):
                lacking = "time of day" if isinstance(value, date) else "date"
                raise Fault(f"{value} has no {lacking}. {_EXAMPLE}")
            raise unexpected("a date and time", value, _EXAMPLE)
        if not _FIRST_YEAR <= value.year <= _LAST_YEAR:
            raise Fault(f"the year {value.year} is out of range. Valid: {_FIRST_YEAR} to {_LAST_YEAR}.")
        return value

    @staticmethod
    def _parsed(text: str) -> datetime | date | time:
        # Python would read a date alone as midnight, the offset of "2026-06-21+02:00" as a time of day, and
        # "14.30" as a fraction of a second past 14:00.
        clock = r"\d\d:\d\d(:\d\d([.,]\d+)?)?"
        day, offset = r"\d{4}-\d\d-\d\d", r"(Z|[+-]\d\d(:?[0-5]\d)?)?"
        try:
            if found := re.fullmatch(rf"({day}[T ]{clock}) ?{offset}", text.upper()):
                return datetime.fromisoformat(found[1] + (found[4] or ""))
            if re.fullmatch(day, text):
                return date.fromisoformat(text)
            if re.fullmatch(clock, text):
                return time.fromisoformat(text)
        except ValueError:
            raise Fault(f"there is no such date or time as {describe(text)}. {_EXAMPLE}") from None
        raise unexpected("a date and time, year first", text, _EXAMPLE)

    def schema(self) -> Schema:
        return {"type": "string"}


class ZoneName(Text):
    def read(self, value: object) -> str:
        name = super().read(value).strip()
        # Abbreviations are left out: CET keeps summer time and EST does not, and IST is three zones.
        known = {
            zone.casefold(): zone for zone in sorted(available_timezones()) if "/" in zone or zone == "UTC"
        }
        if name.casefold() in known:
            return known[name.casefold()]
        city = "/" + name.casefold().replace(" ", "_")
        cities = [zone for key, zone in known.items() if key.endswith(city)]
        near = f"Did you mean '{cities[0]}'?" if cities else suggest(name, known.values()) * ("/" in name)
        advice = near or 'Give a region and city such as "Europe/Paris", or hours ahead of UTC such as 5.5.'
        raise Fault(f"{describe(name)} is not a known time zone. {advice}")


TIME_ZONE = Either(
    'a time zone such as "Europe/Paris", or hours ahead of UTC',
    number=Number(-12, 14, "hours"),
    text=ZoneName("a time zone"),
)


def in_zone(moment: datetime, zone_key: str | float | None) -> datetime:
    """The value of the key `time`, with the offset from UTC that it or the key `timezone` gives."""
    if zone_key is None:
        if moment.utcoffset() is None:
            message = (
                f"this has no time zone. Add its offset from UTC, as in {moment.isoformat()}+02:00, or Z "
                'for UTC itself. Or add a key such as timezone = "Europe/Paris".'
            )
            raise Fault(message, "time")
        return moment
    zone: tzinfo = ZoneInfo(zone_key) if isinstance(zone_key, str) else timezone(timedelta(hours=zone_key))
    if moment.utcoffset() is not None:
        if (there := moment.astimezone(zone)).utcoffset() != moment.utcoffset():
            message = (
                f"its offset is not that of 'timezone', where this moment is {there.isoformat()}. Keep one."
            )
            raise Fault(message, "time", related=["timezone"])
        return moment
    first, second = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.utcoffset() == second.utcoffset():
        return first
    event = "show this time twice" if first.timestamp() < second.timestamp() else "skip this time"
    message = f"the clocks in {zone_key} {event}. Give its offset from UTC in place of 'timezone'."
    raise Fault(message, "time", related=["timezone"])
