"""Lasting ids for groups whose members come and go.

An old and a new group are *related* if they share at least half of the smaller one. Related groups are matched one to
one, the largest overlap first, and the new group of a match keeps the old one's id. No id is used twice. The cost is
linear in the vertices that are in groups, plus that of sorting the related pairs.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cutstream.protocol.model.names import Name, sorted_names
from cutstream.protocol.watches.notices import Event


class Tracked(NamedTuple):
    """The id of each new group, what happened to the groups, and the first id that is still unused."""

    ids: list[int]
    events: list[Event]
    next_id: int


def track_groups(before: dict[int, list[Name]], after: list[list[Name]], next_id: int) -> Tracked:
    """Give each new group the id of the old group that it continues, or else a fresh one.

    Args:
        before: The members of each old group, by its id.
        after: The members of each new group.
        next_id: The first id that has never been used.
    """
    related = _related(before, after)
    inherited: dict[int, int] = {}
    continued: set[int] = set()
    for old, index in related:
        if old not in continued and index not in inherited:
            inherited[index] = old
            continued.add(old)

    fresh = [index for index in range(len(after)) if index not in inherited]
    id_of = inherited | {index: next_id + offset for offset, index in enumerate(fresh)}
    parent = {index: old for old, index in reversed(related)}  # reversed, so that the largest overlap is written last
    heir = dict(reversed(related))

    offshoots, absorbed = defaultdict(list), defaultdict(list)
    for index in fresh:
        if index in parent:
            offshoots[parent[index]].append(id_of[index])
    for old in sorted(heir.keys() - continued):
        absorbed[id_of[heir[old]]].append(old)

    events = [Event("dissolved", old, left=before[old]) for old in sorted(before.keys() - heir.keys())]
    events += [Event("split", old, others) for old, others in sorted(offshoots.items())]
    events += [Event("merged", new, others) for new, others in sorted(absorbed.items())]
    events += [Event("formed", id_of[index], joined=after[index]) for index in fresh if index not in parent]
    for index, old in sorted(inherited.items()):
        if before[old] != after[index] and old not in offshoots and old not in absorbed:
            events.append(_turnover(old, before[old], after[index]))
    return Tracked([id_of[index] for index in range(len(after))], events, next_id + len(fresh))


def inherited_labels(before: Iterable[tuple[Name, Sequence[Name]]], after: list[list[Name]]) -> list[Name]:
    """Like `track_groups`, for earlier groups that are given as (label, names), whose labels may be strings.

    Of two equal overlaps, that with the smaller label wins. A fresh label is an integer above all the earlier ones.
    """
    members = defaultdict[Name, set[Name]](set)
    for label, names in before:
        members[label].update(names)
    labels = sorted_names(members)
    ids = track_groups({id: list(members[label]) for id, label in enumerate(labels)}, after, len(labels)).ids
    fresh = 1 + max((label for label in labels if isinstance(label, int)), default=-1)
    return [labels[id] if id < len(labels) else fresh + id - len(labels) for id in ids]


def _related(before: dict[int, list[Name]], after: list[list[Name]]) -> list[tuple[int, int]]:
    """Return the pairs (old id, new index) that are related, the largest overlap first, then the oldest id."""
    owner: dict[Name, int] = {}
    for old, members in before.items():
        owner.update(dict.fromkeys(members, old))
    overlaps = [
        (-shared, old, index)
        for index, members in enumerate(after)
        for old, shared in Counter(map(owner.get, members)).items()
        if old is not None and 2 * shared >= min(len(members), len(before[old]))
    ]
    return [(old, index) for _, old, index in sorted(overlaps)]


def _turnover(group: int, before: list[Name], after: list[Name]) -> Event:
    """Return the event for a group that has kept its id, but not all the same members."""
    was, now = set(before), set(after)
    joined, left = [name for name in after if name not in was], [name for name in before if name not in now]
    return Event("shifted" if joined and left else "grew" if joined else "shrank", group, joined=joined, left=left)
