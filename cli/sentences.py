"""Each answer, and each event of a watch, in a sentence. The terminal and the page say the same."""

from cutstream.cli import words
from cutstream.cli.questions import Answer, Question, scope
from cutstream.cli.words import count
from cutstream.protocol.results import (
    Bridges,
    Cactus,
    ClusterCuts,
    Groups,
    MinCut,
    Result,
    ScopedResult,
    Sparsifier,
    Stats,
)
from cutstream.protocol.watches import Event, Notice

_MEMBERS = 6
_LONGEST = 60


def headline(answer: Answer) -> str:
    """Return the answer in one sentence."""
    where, result = scope(answer.question.query), answer.result
    match result:
        case Stats():
            size = f"{count(result.vertices, 'vertex')} and {count(result.edges, 'edge')}"
            if not result.vertices:
                return _sentence(f"{where} is empty")
            rest = f"in {count(result.components, 'component')}; the minimum degree is {result.min_degree:,}"
            return _sentence(f"{where} has {size}, {rest}")
        case MinCut(value=None) | Cactus(value=None):
            return _sentence(f"{where} {'has one vertex' if result.size else 'is empty'}, so it has no cut")
        case MinCut() | Cactus():
            return _sentence(f"the minimum cut of {where} is {result.value:,}: {_about_cuts(answer.question, result)}")
        case Sparsifier():
            kept = f"{count(len(result.nodes), 'node')} and {count(len(result.edges), 'edge')}"
            return _sentence(f"the sparsifier of {where} contracts {count(result.size, 'vertex')} to {kept}")
        case Groups() if result.groups:
            found = f"{count(len(result.groups), 'group')} that {'is' if len(result.groups) == 1 else 'are'}"
            inside = sum(map(len, result.groups))
            share = "all" if inside == result.size else f"{inside:,}"
            return _sentence(
                f"{where} has {found} {result.k}-edge-connected, with {share} of its {result.size:,} vertices"
            )
        case Groups():
            return _sentence(f"{where} has no {result.k}-edge-connected group")
        case Bridges():
            return _sentence(f"{where} has {count(len(result.edges), 'bridge') if result.edges else 'no bridge'}")
        case ClusterCuts():
            weak, at_most = answer.question.weak_clusters(result), answer.question.weak_below - 1
            verb = "has" if len(weak) <= 1 else "have"
            among = f"{len(weak):,}" if weak else "none"
            within = "" if where == "the graph" else f" in {where}"
            total = count(len(result.clusters), "cluster")
            return _sentence(f"{among} of {total}{within} {verb} a minimum cut of {at_most:,} or less")
    raise TypeError(f"no sentence for {type(result).__name__}")


def _about_cuts(question: Question, result: MinCut | Cactus) -> str:
    if isinstance(result, Cactus):
        if result.count is None:
            return f"it is in {count(len(result.nodes), 'component')}"
        if question.word == "weak-edges":
            return f"{count(len(result.edges), 'edge')} {'lies' if len(result.edges) == 1 else 'lie'} in such a cut"
        return "there is one such cut" if result.count == 1 else f"there are {result.count:,} such cuts"
    side, rest = count(len(result.side), "vertex"), f"the other {result.size - len(result.side):,}"
    if result.value == 0:
        return f"it is disconnected, with {side} cut off from {rest}"
    if question.word == "balanced":
        return f"the most balanced such cut separates {side} from {rest}"
    weighted = "" if len(result.edges) == result.value else " of that total weight"
    return f"losing {count(len(result.edges), 'edge')}{weighted} separates {side} from {rest}"


def caveats(answer: Answer) -> list[str]:
    """Return what a reader should know beside the headline."""
    result, notes = answer.result, []
    if isinstance(result, ClusterCuts):
        asked = zip(answer.question.query.clusters or (), result.clusters, strict=True)
        if missing := {label: lack for (label, members), cut in asked if (lack := len(set(members)) - cut.size)}:
            whose = f"{'cluster' if len(missing) == 1 else 'clusters'} {words.names(list(missing), _MEMBERS, _LONGEST)}"
            left_out = count(sum(missing.values()), "vertex")
            notes.append(f"Left out, as not in {scope(answer.question.query)}: {left_out} of the {whose}.")
        if small := sum(cut.value is None for cut in result.clusters):
            notes.append(f"With fewer than two vertices, and so no cut: {count(small, 'cluster')}.")
    if isinstance(result, ScopedResult) and result.q is not None:
        work = f"{count(result.q, 'trial')}, r = {result.r}, {count(result.edges_read or 0, 'edge')} read"
        notes.append(f"By vote ({work}); the chance that this is wrong is at most {result.failure:.2g}.")
    return notes


def happenings(notice: Notice) -> list[str]:
    """Return a phrase for each event of `notice` that says more than its answer does."""
    sizes = {group: len(members) for group, members in notice.groups.items()}
    cuts = {cut.label: cut for cut in notice.result.clusters} if isinstance(notice.result, ClusterCuts) else {}
    phrases = []
    for event in notice.events:
        if event.group is not None:
            phrases.append(_about_group(event, sizes))
        elif event.cluster is not None:
            cut = cuts[event.cluster]
            now = "no cut" if cut.value is None else f"minimum cut {cut.value:,}"
            blamed = f" ({words.edges(cut.edges, _MEMBERS, _LONGEST)})" if cut.edges else ""
            phrases.append(f"cluster {words.name(cut.label, _LONGEST)} {_verb(event, notice)}: {now}{blamed}")
        elif event.kind in ("fell_below", "recovered"):
            phrases.append(_verb(event, notice))
    return phrases


def _verb(event: Event, notice: Notice) -> str:
    if event.kind != "fell_below":
        return event.kind
    return f"{'below' if notice.events[0].kind == 'started' else 'fell below'} {notice.below:,}"


def _about_group(event: Event, sizes: dict[int, int]) -> str:
    def sized(group: int | None) -> str:
        return f"group {group}" + (f" ({sizes[group]:,})" if group in sizes else "")

    joined, left = (words.names(members, _MEMBERS, _LONGEST) for members in (event.joined, event.left))
    others = words.listed(list(map(sized, event.others[:_MEMBERS])), len(event.others))
    what = {
        "formed": f"formed: {joined}",
        "dissolved": "dissolved",
        "merged": f"merged with {others}",
        "split": f"split off {others}",
        "grew": f"gained {joined}",
        "shrank": f"lost {left}",
        "shifted": f"gained {joined}; lost {left}",
    }
    return f"{sized(event.group)} {what.get(event.kind, event.kind)}"


def cut_value(result: Result | None) -> int | None:
    """Return the minimum cut that `result` states, if it states one."""
    return result.value if isinstance(result, MinCut | Cactus) else None


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."
