"""The view of a `Downtime`: how long each site was cut off or exposed."""

from collections.abc import Iterator

from cutstream.protocol import words
from cutstream.protocol.downtime import Downtime, SiteDowntime
from cutstream.report.details import Amount, Cell, Detail, Rows
from cutstream.report.network import (
    FAIL,
    FROM,
    FROM_FILE,
    LOAD_COLUMN,
    LOADS,
    defaults,
    some,
    unless_capacities,
    up_to,
)
from cutstream.report.pictures import Marks, Picture, Spells, Tiles
from cutstream.report.view import Answer, Surroundings, View


class DowntimeView(View[Downtime]):
    summary = "how long each site was exposed or cut off"
    options = (FROM, FROM_FILE, FAIL, LOADS, LOAD_COLUMN)

    def sentence(self, answer: Answer[Downtime]) -> str:
        downtime = answer.result
        period = f"from {words.moment(downtime.since)} to {words.moment(downtime.until)}"
        sources, cut_off = some(downtime.sources), _cut_off(downtime)
        if not cut_off:
            exposed = f"{words.count(len(downtime.sites), 'site')} {'was' if len(downtime.sites) == 1 else 'were'}"
            also = f", but {exposed} exposed" if downtime.sites else ", or exposed"
            return f"{period}, no site was cut off from {sources}{also}{unless_capacities(downtime)}"
        worst, many = cut_off[0], len(cut_off) > 1
        longest = f"{words.name(worst.vertex, 60)}{' longest,' if many else ''} for {words.span(worst.cut_off)}"
        who = f"{words.count(len(cut_off), 'site')} {'were' if many else 'was'}"
        return f"{period}, {who} cut off from {sources}: {longest}"

    def details(self, answer: Answer[Downtime]) -> Iterator[Detail]:
        rows: list[list[Cell]] = [[[site.vertex], _record(answer.result, site)] for site in answer.result.sites]
        yield Rows("site", "", ("Site", "Record"), rows, "{}{}".format)

    def page_details(self, answer: Answer[Downtime], around: Surroundings) -> Iterator[Detail]:
        downtime = answer.result
        has_loads = any(site.load is not None for site in downtime.sites)
        rows: list[list[Cell]] = []
        for site in downtime.sites:
            times = (
                Amount(seconds, words.span(seconds) if seconds else "") for seconds in (site.cut_off, site.exposed)
            )
            rows.append([[site.vertex], *[site.load] * has_loads, *times, site.outages, _availability(downtime, site)])
        columns = ("Site", *["Load"] * has_loads, "Cut off", "Exposed", "Outages", "Available")
        yield Rows("site", "Sites", columns, rows, str, {"Site": "path", "Cut off": "side", "Exposed": "weak"})

    def notes(self, answer: Answer[Downtime]) -> Iterator[str]:
        downtime = answer.result
        if downtime.k > 1 and downtime.sites:
            yield f"A site is exposed while the loss of {up_to(downtime.k - 1, tuple(downtime.fail))} would cut it off."
        yield from defaults(downtime.from_attributes)

    def picture(self, answer: Answer[Downtime], around: Surroundings) -> Iterator[Picture]:
        downtime, cut_off = answer.result, _cut_off(answer.result)
        keys = [("side", "cut off"), ("weak", "exposed")]
        yield Tiles(
            [
                (len(cut_off), "sites cut off"),
                (sum(site.outages for site in cut_off), "outages of a site"),
                (words.span(cut_off[0].cut_off) if cut_off else None, "the longest in all"),
            ]
        )
        yield Marks(
            vertices={
                "side": [site.vertex for site in cut_off],
                "weak": [site.vertex for site in downtime.sites],
                "source": downtime.sources,
            },
            keys=[("side", "cut off at some time"), ("weak", "exposed at some time"), ("source", "a source")],
        )
        lines = [
            (site.vertex, [(start, end, "weak" if count else "side") for start, end, count in site.spells])
            for site in downtime.sites
        ]
        yield Spells("When", downtime.since, downtime.until, lines, keys)


def _cut_off(downtime: Downtime) -> list[SiteDowntime]:
    return [site for site in downtime.sites if site.cut_off or site.outages]


def _availability(downtime: Downtime, site: SiteDowntime) -> str:
    """Return the share of the period in which a site had a path. It is rounded down, so only no loss gives 100%."""
    share = 1 - site.cut_off / ((downtime.until - downtime.since) or 1)
    return f"{int(share * 1e5) / 1e3:g}%"


def _record(downtime: Downtime, site: SiteDowntime) -> str:
    """Return what follows a site's name on its line."""
    parts = []
    if site.cut_off or site.outages:
        outages = f" in {words.count(site.outages, 'outage')}" if site.outages else ""
        parts.append(f"cut off for {words.span(site.cut_off)}{outages} ({_availability(downtime, site)} available)")
    if site.exposed:
        parts.append(f"exposed for {words.span(site.exposed)}")
    return ("" if site.load is None else f" (load {words.number(site.load)})") + f": {', '.join(parts)}"


VIEW = DowntimeView()
