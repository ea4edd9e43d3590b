"""The examples on the protocol's page."""

import re
import shlex

import pytest

from cutstream.protocol.wire.answers import unpack_result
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


@pytest.mark.parametrize(
    "example", re.findall(r"^```python\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL), ids=["client", "bare"]
)
def test_a_python_example_runs(example):
    assert "assert " in example
    exec(example, {})
