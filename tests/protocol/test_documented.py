"""The examples on the protocol's page."""

import re
import shlex

from cutstream.protocol.wire.answers import unpack_result
from tests.examples import blocks
from tests.fixtures import ROOT
from tests.service import KEYS, served

PAGE = (ROOT / "docs" / "protocol.md").read_text("utf-8")


def test_the_redis_cli_example_gets_its_answer(real):
    *sends, read = map(shlex.split, re.findall(r"^redis-cli (.*)", PAGE, re.MULTILINE))
    for command in sends:
        real.execute_command(*command)
    with served(real) as client:
        client.flush()
    ((_, reply),) = real.xrange(KEYS.reply("me"))
    assert read[-2].encode() == KEYS.reply("me") and unpack_result(reply[b"msgpack"]).value == 1


def test_the_python_example_runs():
    (example,) = blocks(PAGE, "python")
    assert "assert " in example
    exec(example, {})
