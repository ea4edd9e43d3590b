"""Print the answer to a query now, and again whenever it changes, until Ctrl-C.

A watch ends with this command unless it has an --id; then the worker keeps it until
--remove. Given again with the same id and query, it goes on with its alarm, and the
program of --exec first gets the notices that it has missed.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

from cutstream.cli import options, remote, terminal
from cutstream.cli.commands import FAILURE, SUCCESS
from cutstream.cli.destination import add_output
from cutstream.cli.hooks import Hook
from cutstream.cli.options import Arguments, Parser
from cutstream.cli.printing import Printer
from cutstream.cli.questions import add_query_options, query_help, questions_of
from cutstream.producer import Client, MissedResults, ServiceError
from cutstream.producer.subscriptions import Notices
from cutstream.protocol import words
from cutstream.protocol.watches import Notice, checked_watch_id, make_watch
from cutstream.protocol.watches.watch import checked_interval
from cutstream.report.notices import notice_fields
from cutstream.report.view import Question, scope
from cutstream.worker.admin.status import status

USAGE = "(QUERY | --follow ID | --acknowledge ID | --list | --remove ID) [options]"
EXAMPLES = f"""{query_help()}
examples:
  cutstream watch exposure --from NL --from DE --data ./graphs
  cutstream watch exposure --from NL --id sites --hold 5m --exec 'tee -a alarms.jsonl' --data ./graphs
  cutstream watch --acknowledge sites --data ./graphs
  cutstream watch mincut --below 2 --interval 0 --json --data ./graphs
  cutstream watch --remove sites --data ./graphs"""

SILENCE = 10.0  # seconds, after which the command checks that a worker is still there


def declare(parser: Parser) -> None:
    watch_id = options.checked(checked_watch_id)
    add = parser.add_argument
    add("query", metavar="QUERY", nargs="?", help="see below")
    add("--id", type=watch_id, help="name the watch, and leave it standing")
    pace = "the least time between notices, or 0 to miss no change (default: 0.25s, and 0 for exposure)"
    add("--interval", metavar="TIME", type=options.checked(checked_interval), help=pace)
    holding = "report a fall at once, but a recovery only when it has lasted this long"
    add("--hold", metavar="TIME", type=options.checked(partial(checked_interval, keyword="hold")), help=holding)
    handing = "run this for each notice, without a shell, with the notice as JSON on its standard input"
    add("--exec", metavar="COMMAND", dest="hook", type=options.checked(Hook), help=handing)
    add("--count", metavar="N", type=options.at_least(1), help="stop after N notices")
    add("--follow", metavar="ID", type=watch_id, help="print the notices of a standing watch")
    add("--acknowledge", metavar="ID", type=watch_id, help="end a watch's alarm, by making the present its baseline")
    add("--list", action="store_true", help="list the graph's watches")
    add("--remove", metavar="ID", type=watch_id, help="remove a watch")
    options.add_graph_type(parser)
    add_query_options(parser, "say nothing while the cut is N or more")
    add_output(parser, files=False)
    options.add_server(parser)
    options.add_timeout(parser)


def execute(arguments: Arguments) -> int:
    tasks = (arguments.query, arguments.follow, arguments.acknowledge, arguments.list, arguments.remove)
    if sum(map(bool, tasks)) != 1:
        raise ValueError("watch takes one of a QUERY, --follow ID, --acknowledge ID, --list and --remove ID")
    if arguments.hook and not (arguments.query or arguments.follow):
        raise ValueError("--exec runs a program for each notice, so it goes with a QUERY or --follow ID")
    if arguments.hold and not arguments.query:
        raise ValueError("--hold is a setting of the watch, so it goes with its QUERY")
    questions = questions_of([arguments.query] if arguments.query else [], arguments, thresholds=True)
    settings = {name: getattr(arguments, name) for name in ("id", "interval", "below", "hold")}
    if questions:
        terminal.warn(questions[0].warnings, arguments.strict)
        make_watch(questions[0].query, **settings)  # so that a wrong call shows before connecting

    with remote.connect(arguments) as client:
        if questions:
            query, is_pager = questions[0].query, bool(arguments.id and arguments.hook)
            if arguments.strict:
                client.ask(replace(query, strict=True))  # only now: a name that goes later is news, and no error
            with client.watch(query, timeout=SILENCE, resume=is_pager, **settings) as notices:
                return _report(notices, questions[0], arguments, is_pager)
        if arguments.follow:
            question = _registered(client, arguments.follow)
            with client.follow(arguments.follow, timeout=SILENCE) as notices:
                return _report(notices, question, arguments, is_pager=False)
        if arguments.acknowledge:
            client.acknowledge(arguments.acknowledge)
            terminal.note(f"The present state is the baseline of the watch {arguments.acknowledge}.")
        elif arguments.list:
            _list(client, arguments)
        elif client.unwatch(arguments.remove):
            terminal.note(f"Removed the watch {arguments.remove}.")
        else:
            raise ValueError(_unknown(arguments.remove))
    return SUCCESS


def _report(notices: Notices, question: Question, arguments: Arguments, is_pager: bool) -> int:
    """Print each notice and hand it to the hook, and return the exit status. A pager confirms what its hook took."""
    printer, hook = Printer(arguments.json, arguments.all), arguments.hook
    with suppress(KeyboardInterrupt):  # the usual way to end
        for notice in islice(_attended(notices, arguments), arguments.count):
            if notice.query != str(question.query):
                raise ServiceError(f"the watch {notices.id} was replaced by one of {notice.query}")
            printer.notice(question, notice)
            terminal.warn(notice.result.warnings if notice.result else [])
            if hook and hook.deliver(json.dumps(notice_fields(question, notice))) and is_pager:
                with suppress(ServiceError):  # at worst, the hook gets this notice again after a restart
                    notices.confirm()
    printer.finish()
    if hook and hook.failures:
        terminal.note(f"The program of --exec did not take {words.count(hook.failures, 'notice')}.")
        return FAILURE
    return SUCCESS


def _attended(notices: Notices, arguments: Arguments) -> Iterator[Notice]:
    """Yield the notices, and say when silence is not good news: some were missed, or no worker is looking."""
    url, is_served = remote.server_url(arguments), True
    while True:
        try:
            yield from notices
        except MissedResults as error:
            terminal.note(str(error))
        if notices.closed:
            terminal.note(f"The watch {notices.id} was removed.")
            return
        with suppress(ServiceError):  # the next read rides out an outage, and says so
            if status(url, arguments.graph).healthy != is_served:
                is_served = not is_served
                terminal.note("A worker is back." if is_served else "No worker serves the graph, so changes go unseen.")


def _registered(client: Client, watch_id: str) -> Question:
    """Return the question that a standing watch asks. Raises ValueError if there is no such watch."""
    for watch in client.watches():
        if watch.id == watch_id:
            return Question(str(watch.query), watch.query, watch.below)
    raise ValueError(_unknown(watch_id))


def _list(client: Client, arguments: Arguments) -> None:
    if not (watches := client.watches()):
        terminal.note("The graph has no watches.")
    alarms = status(remote.server_url(arguments), arguments.graph).alarms
    for watch in watches:
        about = [
            f"{watch.query} of {scope(watch.query)}",
            watch.below is not None and f"below {words.number(watch.below)}",
            f"at most every {words.span(watch.interval)}" if watch.interval else "at every change",
            watch.hold and f"with a hold of {words.span(watch.hold)}",
            watch.id in alarms and "IN ALARM",
        ]
        line = f"{watch.id}  {', '.join(part for part in about if isinstance(part, str))}"
        terminal.show([json.dumps({**watch.to_fields(), "alarm": watch.id in alarms}) if arguments.json else line])


def _unknown(watch_id: str) -> str:
    return f"the graph has no watch {watch_id}; `cutstream watch --list` shows those that it has"
