"""The examples on the protocol's page."""

import re
import shlex

from cutstream.protocol.wire.answers import unpack_result
from cutstream.worker import Worker
from cutstream.worker.admin.status import status
from tests.examples import blocks
from tests.fixtures import ROOT
from tests.service import KEYS, served

PAGE = (ROOT / "docs" / "protocol.md").read_text("utf-8")


def test_the_redis_cli_example_gets_its_answer(real):
    commands = list(map(shlex.split, re.findall(r"^redis-cli (.*)", PAGE, re.MULTILINE)))
    [read] = [command for command in commands if command[0] == "XREAD"]
    for command in commands:
        if command is not read:
            real.execute_command(*command)
    Worker(real, graph="backbone").run(burst=True)
    assert (status(real, "backbone").vertices, status(real, "backbone").edges) == (2, 0)
    with served(real) as client:
        client.flush()
    ((_, reply),) = real.xrange(KEYS.reply("me"))
    assert read[-2].encode() == KEYS.reply("me") and unpack_result(reply[b"msgpack"]).value == 1


def test_the_python_example_runs():
    (example,) = blocks(PAGE, "python")
    assert "assert " in example
    exec(example, {})
