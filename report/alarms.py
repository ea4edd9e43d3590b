"""The events of a watch of `exposure` in words, and whether its alarm is still on."""

from collections.abc import Iterator, Sequence

from cutstream.protocol import words
from cutstream.protocol.model.names import Name
from cutstream.protocol.results import Exposure
from cutstream.protocol.watches import Event, Notice
from cutstream.report.details import links_of
from cutstream.report.network import some
from cutstream.report.sentences import things

_ITEMS, _LONGEST = 6, 60


def alarm_phrases(notice: Notice, events: Sequence[Event]) -> Iterator[str]:
    """Yield a phrase for each of these events of `notice`, and after good news one on the state of the alarm."""
    if not isinstance(notice.result, Exposure):
        return
    counts = dict(notice.result.sites)
    phrases = [phrase for event in events if (phrase := _phrase(event, counts))]
    yield from phrases
    if phrases and notice.result.absent:
        yield f"missing from the sources: {some(notice.result.absent)}"
    happened = {event.kind for event in events}
    if notice.alarm and happened & {"started", "restored"}:
        named = some(list(dict.fromkeys(change.vertex for change in notice.worse)))
        unnamed = words.count(notice.memory.unnamed, "removed site") if notice.memory and notice.memory.unnamed else ""
        yield f"still worse off than before: {', and '.join(filter(None, [named, unnamed]))}"
    elif "restored" in happened:
        yield "all clear: no site is worse off than before"


def _phrase(event: Event, counts: dict[Name, int]) -> str | None:
    who, is_one = some(event.vertices), len(event.vertices) == 1
    hang, have, they = ("hangs", "has", "it") if is_one else ("hang", "have", "they")
    via = _what_holds(event)
    match event.kind:
        case "acknowledged":
            return "acknowledged: the present state is the baseline"
        case "removed":
            return f"REMOVED: {who or 'sites that had all their paths, while no worker was looking'}"
        case "down":
            return f"DOWN: {who}" + (f", with {via}" if via else "")
        case "cut_off":
            return f"CUT OFF: {who}" + (f", with the loss of {via}" if via else "")
        case "exposed":
            return f"EXPOSED: {who} {hang} on {via}" if via else f"EXPOSED: {who} {have} no path yet"
        case "restored" if counts.get(event.vertices[0]) == 0:
            return f"back in service: {who}, but {they} {have} no path"
        case "restored" if event.vertices[0] in counts:
            return f"RESTORED: {who}, but still exposed: {they} {hang} on {via}"
        case "restored":
            return f"RESTORED: {who}" + (f", through {via}" if via else "")
    return None


def _what_holds(event: Event) -> str:
    """Return the failures of an event, or else its links with their ends, or else its edges."""
    links = links_of(event.edges, event.links, event.link_edges)
    if not event.failures:
        return things(links or event.edges, _ITEMS, _LONGEST)
    ends = {link.id: link.edge for link in links if link.edge}
    named = [words.failures([failure], ends, _LONGEST) for failure in event.failures]
    return words.listed(named, most=_ITEMS)
