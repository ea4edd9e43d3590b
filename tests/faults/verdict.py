"""Judging one graph by every entry that was ever added to its streams, against a replay in this process."""

from collections import Counter, defaultdict
from dataclasses import replace

from cutstream.producer import Rejected
from cutstream.protocol.model.changes import Change, steps_of
from cutstream.protocol.model.query import Query
from cutstream.protocol.redis.keys import Keys
from cutstream.protocol.watches.tracking import same
from cutstream.protocol.wire.answers import unpack_notice, unpack_result
from cutstream.protocol.wire.entries import decode, read_envelope
from cutstream.protocol.wire.requests import Acknowledge
from cutstream.worker.engine import DynamicGraph
from cutstream.worker.watches import Watches
from tests.faults.traffic import GRAPH_TYPES, WATCHES


def judge(streams, producers, subscriber, bare, unwanted):
    """Return what went wrong, and counts of what was checked. `bare` and `unwanted` are positions in the log."""
    replay = _Replay(streams, subscriber.graph, producers, unwanted)
    for position, fields in replay.log.items():
        replay.take(position, fields)
    return [*replay.problems, *replay.leftovers(bare, subscriber)], replay.counts


class _Replay:
    def __init__(self, streams, graph, producers, unwanted):
        keys = Keys(graph)
        self.problems, self.counts = [], Counter()
        self.log, self._results, self._rejected = (streams[keys[name]] for name in ("log", "results", "rejected"))
        self._graph, self._unwanted, self._refused = DynamicGraph(**GRAPH_TYPES[graph]), unwanted, list(unwanted)
        self._calls = {f"{each.id}:{n}": call for each in producers for n, call in enumerate(each.calls, 1)}
        self._places = defaultdict(list)  # the positions of each call in the log

        self._answers = defaultdict(list)
        for fields in self._results.values():
            self._answers[fields[b"request"].decode()].append(unpack_result(fields[b"msgpack"]))
        replies = (fields for key in streams if key.startswith(keys.reply("")) for fields in streams[key].values())
        self._replies = Counter(fields[b"position"].decode() for fields in replies if fields[b"type"] == b"answer")
        self._asked_later = defaultdict(list)  # by the past position that they are about
        for request, outcome in self._calls.values():
            if isinstance(request, Query) and request.at and not isinstance(outcome, Rejected):
                self._asked_later[request.at].append((request, outcome))

        notices = [unpack_notice(fields[b"msgpack"]) for fields in streams[keys["notices"]].values()]
        self._watches = [_WatchReplay(watch, notices, self._graph) for watch in WATCHES[graph]]

    def take(self, position, fields):
        name = b":".join([fields.get(b"producer", b""), fields.get(b"sequence", b"")]).decode(errors="replace")
        self._places[name].append(position)
        request = None
        if len(self._places[name]) > 1 and b"producer" in fields:
            self.counts["repeats dropped"] += 1
        elif name in self._calls:
            request, outcome = self._calls[name]
            self._take_call(position, name, request, outcome)
        elif b"producer" in fields:  # the harness's own registrations of the watches
            request, _ = decode(fields, read_envelope(fields))
        elif position not in self._unwanted:
            getattr(self._graph, fields[b"op"].decode())([(fields[b"u"].decode(), fields[b"v"].decode())])
            self.counts["updates"] += 1

        for query, received in self._asked_later.pop(position, []):
            self.counts["queries about the past"] += 1
            if received != self._graph.ask(replace(query, at=None)) or received.position != position:
                self.problems.append(f"wrong answer about the past at {position}: {received!r}")
        for watch in self._watches:
            self.problems += watch.take(position, request, self.counts)

    def _take_call(self, position, name, request, outcome):
        if isinstance(outcome, Rejected):
            self._refused.append(position)
        elif isinstance(request, Change):
            try:
                self._graph.apply(request)
            except ValueError:  # a mark of an unknown name
                self._refused.append(position)
            else:
                ops = {step.op.split("_")[0] for step in steps_of(request)}
                self.counts += Counter({"updates": 1, "with marks": "mark" in ops, "with attributes": "set" in ops})
        elif isinstance(request, Query):
            if self._replies[position] != 1:
                self.problems.append(f"answered {self._replies[position]} times: the query at {position}")
            if not request.at:
                self._judge_answers(position, self._graph.ask(request), outcome, self._answers.pop(name, []))

    def _judge_answers(self, position, expected, received, published):
        self.counts["queries"] += 1
        if len(published) != 1:
            self.problems.append(f"published {len(published)} times: the query at {position}")
        for result in (received, *published):
            if result != expected or result.position != position:
                self.problems.append(f"wrong answer at {position}: {result!r}, and the replay gives {expected!r}")

    def leftovers(self, bare, subscriber):
        """Yield what is wrong once the whole log has been replayed."""
        for name, (request, outcome) in self._calls.items():
            is_past = isinstance(request, Query) and request.at  # its answer has the position that it is about
            if not (is_past and self._places[name]) and getattr(outcome, "position", outcome) not in self._places[name]:
                yield f"acknowledged but not in the log: {name}"
        if lost := set(bare) - set(self._places[":"]):
            yield f"acknowledged but not in the log: {sorted(lost)}"
        unexplained = [*self._answers, *self._asked_later, *(at for each in self._watches for at in each.unseen)]
        if unexplained:
            yield f"published for nothing in the log: {unexplained}"
        if any(each.sequences != list(range(1, len(each.sequences) + 1)) for each in self._watches):
            yield "a notice was published twice, or skipped"
        if sorted(fields[b"position"].decode() for fields in self._rejected.values()) != sorted(self._refused):
            yield "the rejected entries are not the junk and the refused calls, each once"
        answers = [unpack_result(fields[b"msgpack"]) for fields in self._results.values()]
        if subscriber.positions != [answer.position for answer in answers]:
            yield "the subscriber did not see each answer once"
        late = (entry != answer.position for entry, answer in zip(self._results, answers, strict=True))
        self.counts["answers out of order"] = sum(late)


class _WatchReplay:
    """One watch's published notices, against the same watch in a registry that no fault has touched."""

    def __init__(self, watch, notices, graph):
        self._watch, self._graph, self._registry = watch, graph, Watches()
        self._told = self._expected = None
        self.unseen = defaultdict(list)
        self.sequences = [notice.sequence for notice in notices if notice.watch == watch.id]
        for notice in notices:
            if notice.watch == watch.id:
                self.unseen[notice.position].append(notice)

    def take(self, position, request, counts):
        """Yield what is wrong with the watch's notices after the entry at `position`."""
        if request == self._watch:
            self._registry.add(request, position)
        elif request == Acknowledge(self._watch.id):
            self._registry.acknowledge(request.id, position)
            counts["acknowledgements"] += 1
        for notice in self.unseen.pop(position, []):
            counts["notices"] += 1
            self._told = notice
            if notice.result != self._graph.ask(self._watch.query) and "not enough memory" not in (notice.error or ""):
                yield f"wrong notice at {position}"
        if self._watch.interval == 0:
            for notice in self._registry.promptly(self._graph, position):
                self._expected = notice
            if self._told and self._told.result:
                if not same(self._told.result, self._expected.result):
                    yield f"missed notice of {self._watch.id} at {position}"
                if (self._told.alarm, self._told.worse) != (self._expected.alarm, self._expected.worse):
                    yield f"wrong alarm of {self._watch.id} at {position}"
