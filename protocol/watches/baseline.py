"""The baseline of a watch of `exposure`: the best protection that each site has had, against which it raises alarms.

A *site* is a vertex that must reach a source. Its *count* is the fewest failures that would cut it off from all
sources, up to the query's k. It has one count for the watched types of failure together, and one for each type alone,
and `fail` is the key that says which. A site is *worse off* while any of its counts is below its best.

The baseline is stored in each notice that the watch publishes, so that another worker can go on from there.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from cutstream.protocol.model.names import Name, sorted_names
from cutstream.protocol.model.site_counts import CountChange, Counts, ExposureAnswer, SiteCounts, cause_of, lower_for

# These stand in for the count of a site that is out of service. They are below 0, so that such a site is worse off
# even if it had no path before.
DOWN, REMOVED = -1, -2
_STATES: dict[int, Literal["up", "down", "removed"]] = {DOWN: "down", REMOVED: "removed"}


@dataclass(frozen=True)
class Baseline:
    """The counts that a watch has reported, and the better ones that it compares them with.

    Attributes:
        counts: Each site's counts as they were last reported.
        best: For each site that is worse off, its best counts since the watch began, or since a user last accepted
            the state by acknowledging it. The best counts of any other site are its present ones.
        unnamed: How many removed sites are worse off besides those in `best`. A name is missing if the site went
            while no worker was watching and no notice had listed it, or if more went than a notice can store.
    """

    counts: SiteCounts
    best: dict[Name, Counts] = field(default_factory=dict)
    unnamed: int = 0

    @property
    def is_alarming(self) -> bool:
        """Whether any site is worse off."""
        return bool(self.best or self.unnamed)

    def worse(self, answer: ExposureAnswer | None) -> list[CountChange]:
        """Return the counts that are below their best, each with the failures that `answer` gives as its cause."""
        changes = []
        for site in sorted_names(self.best):
            best, now = self.best[site], self.counts[site]
            for fail in lower_for(best, now):
                state = _STATES.get(now[fail], "up")
                cause = cause_of(answer, site, fail) if answer and now[fail] > 0 else []
                changes.append(CountChange(site, fail, max(best[fail], 0), max(now[fail], 0), cause, state))
        return changes

    def to_fields(self, answer: ExposureAnswer | None) -> dict[str, Any]:
        """Return the baseline as fields of a notice that carries `answer`.

        Of the counts, only those are stored that the answer does not give. The field `memory` repeats each site's first
        best count for workers of protocol version 2, which read nothing else.
        """
        given = {} if answer is None else SiteCounts.of(answer).tables
        tables = {
            fail: [[site, count] for site, count in table.items() - given.get(fail, {}).items()]
            for fail, table in self.counts.tables.items()
        }
        best = [[site, *counts.values()] for site, counts in self.best.items()]
        return {
            "memory": [row[:2] for row in best],
            "baseline": {"k": self.counts.k, "counts": tables, "best": best, "unnamed": self.unnamed},
        }

    @classmethod
    def from_fields(cls, notice: Mapping[str, Any], answer: ExposureAnswer | None) -> "Baseline | None":
        """Return the baseline in the fields of a notice with this `answer`, if it has one."""
        if stored := notice.get("baseline"):
            given = {} if answer is None else SiteCounts.of(answer).tables
            tables = {fail: given.get(fail, {}) | dict(rows) for fail, rows in stored["counts"].items()}
            best: dict[Name, Counts] = {site: dict(zip(tables, row, strict=True)) for site, *row in stored["best"]}
            return cls(SiteCounts(stored["k"], tables), best, stored["unnamed"])
        if notice.get("memory") is None or answer is None:
            return None
        # The notice is of protocol version 2, which counts only links. It lists removed vertices in `memory` too, but
        # raises no alarm for those.
        table = dict(answer.sites)
        best = {site: {"links": count} for site, count in notice["memory"] if table.get(site, count) < count}
        return cls(SiteCounts.of(answer), best)
