import random

import pytest

from cutstream.protocol.watches import Event
from cutstream.protocol.watches.groups import track_groups


def track(before, *after):
    return track_groups({old: list(members) for old, members in before.items()}, list(map(list, after)), 10)


@pytest.mark.parametrize(
    ("before", "after", "ids", "events"),
    [
        ({}, ["abc"], [10], [Event("formed", 10, joined=list("abc"))]),
        ({1: "abc"}, [], [], [Event("dissolved", 1, left=list("abc"))]),
        ({1: "abc", 2: "xyz"}, ["xyz", "abc"], [2, 1], []),
        ({1: "abc"}, ["abcd"], [1], [Event("grew", 1, joined=["d"])]),
        ({1: "abcd"}, ["abc"], [1], [Event("shrank", 1, left=["d"])]),
        ({1: "abc"}, ["abd"], [1], [Event("shifted", 1, joined=["d"], left=["c"])]),
        ({1: "xyz", 2: "abcd"}, ["abcdxyz"], [2], [Event("merged", 2, [1])]),
        ({2: "xyz", 1: "abc"}, ["abcxyz"], [1], [Event("merged", 1, [2])]),
        ({1: "abcdxyz"}, ["abcd", "xyz"], [1, 10], [Event("split", 1, [10])]),
    ],
)
def test_each_kind_of_change_has_its_event_and_the_larger_part_keeps_the_id(before, after, ids, events):
    assert track(before, *after)[:2] == (ids, events)


def test_one_vertex_that_changes_sides_is_neither_a_merge_nor_a_split():
    tracked = track({1: "abcd", 2: "wxyz"}, "dwxyz", "abc")
    assert tracked.ids == [2, 1]
    assert [event.kind for event in tracked.events] == ["grew", "shrank"]


def test_a_group_that_shares_only_a_straggler_is_a_new_group():
    tracked = track({1: "abcd"}, "dwxyz")
    assert tracked.ids == [10]
    assert [event.kind for event in tracked.events] == ["dissolved", "formed"]


def test_events_account_for_every_id_that_comes_or_goes_and_no_id_returns():
    generator = random.Random(1)
    label = [generator.randrange(8) for _ in range(30)]
    groups, next_id, retired = {}, 1, set()
    for _ in range(2000):
        for vertex in generator.sample(range(30), generator.choice([0, 1, 3, 20])):
            label[vertex] = generator.randrange(8)
        after = [part for n in range(6) if len(part := [v for v in range(30) if label[v] == n]) > 1]
        ids, events, next_id = track_groups(groups, after, next_id)

        def told(kind, field, events=events):
            return {n for event in events if event.kind == kind for n in field(event)}

        came = told("formed", lambda event: [event.group]) | told("split", lambda event: event.others)
        went = told("dissolved", lambda event: [event.group]) | told("merged", lambda event: event.others)
        assert len(set(ids)) == len(after) and not retired & set(ids)
        assert (came, went) == (set(ids) - set(groups), set(groups) - set(ids))
        assert bool(events) == (sorted(groups.values()) != sorted(after))
        retired |= went
        groups = dict(zip(ids, after, strict=True))
