"""Print the answer to a query now, and again whenever it changes, until Ctrl-C.

A cut is kept while it stays minimum, and groups keep their numbers. A watch ends
with this command unless it has an --id; then the worker keeps it until --remove.
"""

import json
import os
import shlex
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from cutstream.cli import options, remote, terminal
from cutstream.cli.asking import warn_of_unknown_names
from cutstream.cli.destination import add_output
from cutstream.cli.options import Arguments, Parser
from cutstream.cli.printing import Printer
from cutstream.producer import MissedResults, ServiceError
from cutstream.producer.subscriptions import Notices
from cutstream.protocol import words
from cutstream.protocol.watches import Notice, Watch, checked_watch_id, make_watch
from cutstream.protocol.watches.watch import checked_interval
from cutstream.report.notices import notice_fields
from cutstream.report.view import Question, scope
from cutstream.worker.admin.status import status

USAGE = "(QUERY | --follow ID | --list | --remove ID) [options]"
EXAMPLES = f"""{options.QUERY_HELP}
examples:
  cutstream watch exposure --from NL --from DE --data ./graphs
  cutstream watch mincut --below 2 --interval 0 --exec 'tee -a alarms.jsonl' --data ./graphs
  cutstream watch kecs=3 --id teams --interval 10s --json --data ./graphs
  cutstream watch --remove teams --data ./graphs"""

SILENCE = 10.0  # seconds, after which the command checks that a worker is still there


def declare(parser: Parser) -> None:
    watch_id = options.checked(checked_watch_id)
    add = parser.add_argument
    add("query", metavar="QUERY", nargs="?", help="see below")
    add("--id", type=watch_id, help="name the watch, and leave it standing")
    pace = "the least time between notices, or 0 to miss no change (default: 0.25s, and 0 for exposure)"
    add("--interval", metavar="TIME", type=options.checked(checked_interval), help=pace)
    handing = "run this for each notice, without a shell, with the notice as JSON on its standard input"
    add("--exec", metavar="COMMAND", type=options.checked(_command), help=handing)
    add("--count", metavar="N", type=options.at_least(1), help="stop after N notices")
    add("--follow", metavar="ID", type=watch_id, help="print the notices of a standing watch")
    add("--list", action="store_true", help="list the graph's watches")
    add("--remove", metavar="ID", type=watch_id, help="remove a watch")
    options.add_kind(parser)
    options.add_query(parser, "say nothing while the minimum cut is N or more")
    add_output(parser, files=False)
    options.add_server(parser)
    options.add_timeout(parser)


def execute(arguments: Arguments) -> None:
    if sum(map(bool, (arguments.query, arguments.follow, arguments.list, arguments.remove))) != 1:
        raise ValueError("watch takes one of a QUERY, --follow ID, --list and --remove ID")
    if arguments.exec and (arguments.list or arguments.remove):
        raise ValueError("--exec runs a program for each notice, so it goes with a QUERY or --follow ID")
    questions = options.questions([arguments.query] if arguments.query else [], arguments, following=True)
    settings = {"id": arguments.id, "interval": arguments.interval, "below": arguments.below}
    if questions:
        make_watch(questions[0].query, **settings)  # a wrong call shows before connecting

    with remote.connect(arguments) as client:
        if questions:
            warn_of_unknown_names(client, questions[0].query)
            with client.watch(questions[0].query, timeout=SILENCE, **settings) as notices:
                _print_notices(notices, questions[0], arguments)
        elif arguments.follow:
            watch = next((watch for watch in client.watches() if watch.id == arguments.follow), None)
            if watch is None:
                raise ValueError(_unknown(arguments.follow))
            with client.follow(watch.id, timeout=SILENCE) as notices:
                _print_notices(notices, Question(str(watch.query), watch.query, watch.below), arguments)
        elif arguments.list:
            _print_watches(client.watches(), arguments.json)
        elif client.unwatch(arguments.remove):
            terminal.note(f"Removed the watch {arguments.remove}.")
        else:
            raise ValueError(_unknown(arguments.remove))


def _print_notices(notices: Notices, question: Question, arguments: Arguments) -> None:
    printer = Printer(arguments.json, arguments.all)
    with suppress(KeyboardInterrupt):  # the usual way to end
        for notice in islice(_attended(notices, arguments), arguments.count):
            printer.notice(question, notice)
            if arguments.exec:
                _hand_over(arguments.exec, json.dumps(notice_fields(question, notice)))
    printer.finish()


def _command(line: str) -> list[str]:
    """Split a command into words as a shell would, but expand nothing."""
    command = shlex.split(line) if os.name == "posix" else [word.strip('"') for word in shlex.split(line, posix=False)]
    if not command or shutil.which(command[0]) is None:
        raise ValueError(f"there is no program {words.quoted(command[0] if command else line)} that can be run")
    return command


def _hand_over(command: list[str], notice: str) -> None:
    """Run the command to its end. Its failure must not cost the alarms that follow."""
    try:
        status = subprocess.run(command, input=f"{notice}\n".encode(), check=False).returncode
        failure = f"it ended with status {status}" if status else None
    except OSError as error:
        failure = error.strerror
    if failure:
        terminal.note(f"{words.escaped(command[0])} did not take the notice: {failure}.")


def _attended(notices: Notices, arguments: Arguments) -> Iterator[Notice]:
    """Yield the notices, and say when silence is not good news: some were missed, or no worker is looking."""
    url, served = remote.server_url(arguments), True
    while True:
        try:
            yield from notices
        except MissedResults as error:
            terminal.note(str(error))
        if notices.closed:
            terminal.note(f"The watch {notices.id} was removed.")
            return
        with suppress(ServiceError):  # the next read rides out an outage, and says so
            if status(url, arguments.graph).healthy != served:
                served = not served
                terminal.note("A worker is back." if served else "No worker serves the graph, so changes go unseen.")


def _print_watches(watches: list[Watch], as_json: bool) -> None:
    if not watches:
        terminal.note("The graph has no watches.")
    for watch in watches:
        threshold = "" if watch.below is None else f", below {words.number(watch.below)}"
        pace = f"at most every {words.span(watch.interval)}" if watch.interval else "at every change"
        about = f"{watch.query} of {scope(watch.query)}{threshold}, {pace}"
        terminal.show([json.dumps(watch.to_fields()) if as_json else f"{watch.id}  {about}"])


def _unknown(watch_id: str) -> str:
    return f"the graph has no watch {watch_id}; `cutstream watch --list` shows those that it has"
