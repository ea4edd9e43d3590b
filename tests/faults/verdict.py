"""Judging one graph by every entry that was ever added to its streams, against a replay in this process."""

from collections import Counter, defaultdict

from cutstream.producer import Rejected
from cutstream.protocol.redis.keys import Keys
from cutstream.protocol.watches.tracking import same
from cutstream.protocol.wire.answers import unpack_notice, unpack_result
from cutstream.worker.engine import DynamicGraph
from tests.faults.traffic import KINDS, WATCHES


def judge(streams, producers, subscriber, bare, unwanted):
    """Return what went wrong, and counts of what was checked. `bare` and `unwanted` are positions in the log."""
    keys, watch, problems, counts = Keys(subscriber.graph), WATCHES[subscriber.graph], [], Counter()
    log, results, rejected = (streams[keys[name]] for name in ("log", "results", "rejected"))
    answers, notices = defaultdict(list), defaultdict(list)
    for fields in results.values():
        answers[fields[b"request"].decode()].append(unpack_result(fields[b"msgpack"]))
    published_notices = [unpack_notice(fields[b"msgpack"]) for fields in streams[keys["notices"]].values()]
    for notice in published_notices:
        notices[notice.position].append(notice)

    calls = {f"{each.id}:{number}": call for each in producers for number, call in enumerate(each.calls, 1)}
    graph, places, refused, told = DynamicGraph(**KINDS[subscriber.graph]), defaultdict(list), list(unwanted), None
    for position, fields in log.items():
        name = b":".join([fields.get(b"producer", b""), fields.get(b"sequence", b"")]).decode(errors="replace")
        places[name].append(position)
        if name in calls and len(places[name]) > 1:
            counts["repeats dropped"] += 1
        elif name in calls:
            request, outcome = calls[name]
            if isinstance(outcome, str):
                graph.apply(request)
                counts["updates"] += 1
            elif isinstance(outcome, Rejected):
                refused.append(position)
            else:
                problems += _judge_query(position, graph.ask(request), outcome, answers.pop(name, []))
                counts["queries"] += 1
        elif b"op" in fields and position not in unwanted:
            getattr(graph, fields[b"op"].decode())([(fields[b"u"].decode(), fields[b"v"].decode())])
            counts["updates"] += 1
        for notice in notices.pop(position, []):
            counts["notices"] += 1
            told = notice.result
            if told != graph.ask(watch.query) and "not enough memory" not in (notice.error or ""):
                problems.append(f"wrong notice at {position}")
        if watch.interval == 0 and told and not same(told, graph.ask(watch.query)):
            problems.append(f"missed notice at {position}")

    for name, (_, outcome) in calls.items():
        if getattr(outcome, "position", outcome) not in places[name]:
            problems.append(f"acknowledged but not in the log: {name}")
    if lost := set(bare) - set(places[":"]):
        problems.append(f"acknowledged but not in the log: {sorted(lost)}")
    if answers or notices:
        problems.append(f"published for nothing in the log: {[*answers, *notices]}")
    if [notice.sequence for notice in published_notices] != list(range(1, len(published_notices) + 1)):
        problems.append("a notice was published twice, or skipped")
    if sorted(fields[b"position"].decode() for fields in rejected.values()) != sorted(refused):
        problems.append("the rejected entries are not the junk and the refused queries, each once")
    positions = [(fields.get(b"position") or fields[b"at"]).decode() for fields in results.values()]
    if subscriber.positions != positions:
        problems.append("the subscriber did not see each answer once")
    counts["answers out of order"] = sum(entry != position for entry, position in zip(results, positions, strict=True))
    return problems, counts


def _judge_query(position, expected, received, published):
    if len(published) != 1:
        yield f"answered {len(published)} times: the query at {position}"
    for result in (received, *published):
        if result != expected or result.position != position:
            yield f"wrong answer at {position}: {result!r} at {result.position}, and the replay gives {expected!r}"
