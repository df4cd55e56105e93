"""The due list as an iCalendar feed, behind a link that can be revoked. Only the link's hash is stored."""

import asyncio
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from urllib.parse import quote

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, TypeAdapter

from epirb.model.due import DueKind, DueStatus
from epirb.model.values import Name
from epirb.runtime import ServiceContext
from epirb.runtime.context import Pool
from epirb.sources.identities import ship_title
from epirb_gateway.access.actors import Actor
from epirb_gateway.access.credentials import digest, new_id, new_secret
from epirb_gateway.maintenance.due import DueFilters, DueLine, list_due
from epirb_gateway.problems import Problem
from epirb_gateway.settings import GatewaySettings
from epirb_gateway.web import Page, Paging

MOST_EVENTS = 2000
"""Of overdue items, and as many again of those to come."""

_SORT_KEY: TypeAdapter[tuple[datetime, str]] = TypeAdapter(tuple[AwareDatetime, str])
_SHOWN = "id, name, ship, item, created_by, created_at"


class LinkRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    name: Name = Field("EPIRB due dates", description="The calendar's title.")
    ship: Name | None = Field(None, description="A key, IMO number, MMSI, call sign or name. Absent, the whole fleet.")
    item: DueKind | None = None


class CalendarLink(LinkRequest):
    id: str
    created_by: str
    created_at: datetime


class IssuedLink(CalendarLink):
    url: str = Field(description="Whoever has it can read the feed. It is given only once.")


async def create_link(context: ServiceContext, settings: GatewaySettings, actor: Actor, new: LinkRequest) -> IssuedLink:
    secret = new_secret()
    rows = await context.pool.fetch(
        f"INSERT INTO calendar_links VALUES ($1, $2, $3, $4, $5, $6, $7) RETURNING {_SHOWN}",
        *(new_id(), digest(secret), new.name, new.ship, new.item, actor.name, context.now()),
    )
    return IssuedLink(**rows[0], url=f"{settings.base_url}/calendar/{secret}.ics")


async def list_links(db: Pool, paging: Paging) -> Page[CalendarLink]:
    rows = await db.fetch(
        f"SELECT {_SHOWN} FROM calendar_links WHERE $1::timestamptz IS NULL OR (created_at, id) < ($1, $2)"
        " ORDER BY created_at DESC, id DESC LIMIT $3",
        *(paging.after(_SORT_KEY) or (None, None)),
        paging.limit + 1,
    )
    return paging.page(rows, lambda row: CalendarLink(**row), lambda row: (row["created_at"], row["id"]))


async def revoke_link(db: Pool, id: str) -> CalendarLink:
    if not (row := await db.fetchrow(f"DELETE FROM calendar_links WHERE id = $1 RETURNING {_SHOWN}", id)):
        raise Problem(404, "There is no such calendar link.")
    return CalendarLink(**row)


async def feed(db: Pool, secret: str, now: datetime) -> bytes:
    if not (link := await db.fetchrow("SELECT name, ship, item FROM calendar_links WHERE digest = $1", digest(secret))):
        raise Problem(404, "This calendar link is not known, or has been revoked.")
    today, ship, item = now.date(), link["ship"], link["item"]
    overdue = await list_due(db, Paging(MOST_EVENTS), today, DueFilters(ship, item=item, status=DueStatus.OVERDUE))
    coming = await list_due(db, Paging(MOST_EVENTS), today, DueFilters(ship, item=item, since=today))
    cut = bool(overdue.next or coming.next)
    return await asyncio.to_thread(_calendar, link["name"], overdue.items + coming.items, now, cut=cut)


def _calendar(name: str, lines: Sequence[DueLine], now: datetime, *, cut: bool) -> bytes:
    # Only this rare request needs icalendar, which is slow to import.
    from icalendar import Calendar, Event

    calendar = Calendar()
    calendar.add("prodid", "-//EPIRB Watch//Due dates//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", _one_line(name))

    def add(uid: str, day: date, summary: str, description: str) -> None:
        event = Event()
        event.add("uid", f"{uid}@epirb-watch")
        event.add("dtstamp", now)
        event.add("dtstart", day)
        event.add("duration", timedelta(days=1))
        event.add("summary", _one_line(summary))
        event.add("description", _one_line(description))
        event.add("transp", "TRANSPARENT")
        calendar.add_component(event)

    for line in lines:
        beacon = line.hex_id or line.serial_number
        whose = ", ".join(filter(None, (ship_title(line.ship) if line.ship else None, beacon, line.provider)))
        window = f"The window opens on {line.opens_on}. " if line.opens_on and line.opens_on != line.due_on else ""
        uid = quote("/".join(filter(None, (line.unit or line.provider, line.item, line.detail))))
        state = "overdue" if line.status is DueStatus.OVERDUE else "due"
        add(uid, line.due_on or now.date(), f"{line.title} {state}: {whose}", window + line.rule)
    if cut:
        advice = f"It has the first {MOST_EVENTS:,} overdue and coming items. Make a link for each ship or item."
        add("incomplete", now.date(), "This EPIRB calendar is incomplete", advice)
    feed: bytes = calendar.to_ical()
    return feed


def _one_line(text: str) -> str:
    return "".join(each if each.isprintable() else " " for each in text)
