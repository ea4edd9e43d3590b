"""Judging a round by Redis's append-only file, which keeps every entry that was ever added, trimmed or not."""

from collections import Counter, defaultdict

from cutstream.protocol.wire.answers import unpack_notice, unpack_result
from cutstream.worker.engine import DynamicGraph
from tests.faults.traffic import GRAPH, WATCHED


def streams(folder):
    """Return the entries that were added to each of the graph's streams, as (id, fields)."""
    added, prefix = defaultdict(list), f"cutstream:{{{GRAPH}}}:".encode()
    (path,) = (folder / "appendonlydir").glob("*.incr.aof")
    with path.open("rb") as file:
        while header := file.readline():
            command = [file.read(int(file.readline()[1:]) + 2)[:-2] for _ in range(int(header[1:]))]
            if command[0].upper() == b"XADD" and command[1].startswith(prefix):
                position, *fields = command[4:] if command[2] == b"MAXLEN" else command[2:]
                entry = position.decode(), dict(zip(fields[::2], fields[1::2], strict=True))
                added[command[1].removeprefix(prefix).decode()].append(entry)
    return added


def judge(folder, producers, text_producer, subscriber, junk):
    """Return what went wrong, and counts of what was checked."""
    added, problems, counts = streams(folder), [], Counter()
    answers, notices = defaultdict(list), defaultdict(list)
    for _, fields in added["results"]:
        answers[fields[b"request"].decode()].append(unpack_result(fields[b"msgpack"]))
    published_notices = [unpack_notice(fields[b"msgpack"]) for _, fields in added["notices"]]
    for notice in published_notices:
        notices[notice.position].append(notice)

    calls = {f"{each.id}:{number}": call for each in producers for number, call in enumerate(each.calls, 1)}
    graph, places = DynamicGraph(multigraph=True), defaultdict(list)
    for position, fields in added["log"]:
        name = b":".join([fields.get(b"producer", b""), fields.get(b"sequence", b"")]).decode(errors="replace")
        places[name].append(position)
        if name in calls and len(places[name]) > 1:
            counts["repeats dropped"] += 1
        elif name in calls:
            request, outcome = calls[name]
            if isinstance(outcome, str):
                graph.apply(request)
                counts["updates"] += 1
            else:
                problems += _judge_query(position, graph.ask(request), outcome, answers.pop(name, []))
                counts["queries"] += 1
        elif b"op" in fields and position not in junk:
            getattr(graph, fields[b"op"].decode())([(fields[b"u"].decode(), fields[b"v"].decode())])
            counts["updates"] += 1
        for notice in notices.pop(position, []):
            counts["notices"] += 1
            if notice.result != graph.ask(WATCHED):
                problems.append(f"wrong notice at {position}")

    for name, (_, outcome) in calls.items():
        if getattr(outcome, "position", outcome) not in places[name]:
            problems.append(f"acknowledged but not in the log: {name}")
    if lost := set(text_producer.acknowledged) - set(places[":"]):
        problems.append(f"acknowledged but not in the log: {sorted(lost)}")
    if answers or notices:
        problems.append(f"published for nothing in the log: {[*answers, *notices]}")
    if [notice.sequence for notice in published_notices] != list(range(1, len(published_notices) + 1)):
        problems.append("a notice was published twice, or skipped")
    if [fields[b"position"].decode() for _, fields in added["rejected"]] != junk:
        problems.append("the rejected entries are not the junk, each once")
    if subscriber.positions != [fields[b"position"].decode() for _, fields in added["results"]]:
        problems.append("the subscriber did not see each answer once")
    counts["answers out of order"] = sum(entry != fields[b"position"].decode() for entry, fields in added["results"])
    return problems, counts


def _judge_query(position, expected, received, published):
    if len(published) != 1:
        yield f"answered {len(published)} times: the query at {position}"
    for result in (received, *published):
        if result != expected or result.position != position:
            yield f"wrong answer at {position}: {result!r} at {result.position}, and the replay gives {expected!r}"
