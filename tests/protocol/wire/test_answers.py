"""An answer past the size limit is refused before it has taken much more memory than the limit."""

import tracemalloc

import numpy as np
import pytest

from cutstream.protocol.packing import pack, pack_in_pieces
from cutstream.protocol.wire import answers
from cutstream.worker.engine import DynamicGraph


def test_a_list_of_edges_past_the_limit_is_never_built_and_one_within_it_is_sent(monkeypatch):
    graph = DynamicGraph()
    graph.insert(np.stack(np.divmod(np.arange(20_000), 200), axis=1) + np.array([0, 100]))
    size, result = len(answers.pack_result(graph.edges(), "1-0")), graph.edges()
    monkeypatch.setattr(answers, "MAX_RESULT_BYTES", size)
    assert len(answers.pack_result(graph.edges(), "1-0")) == size
    monkeypatch.setattr(answers, "MAX_RESULT_BYTES", size // 2)
    tracemalloc.start()
    with pytest.raises(ValueError, match="past the limit"):
        answers.pack_result(result, "1-0")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 20_000 * 25  # the tuples alone would take 64 bytes each


@pytest.mark.parametrize("shape", [lambda names: names, lambda names: (1, names), lambda names: {"cut_off": names}])
def test_a_few_long_lists_are_packed_in_pieces_too(shape):
    value = {"kind": "sample", "items": [shape([7] * 30_000)] * 20, "empty": []}
    pieces = list(pack_in_pieces(value))
    assert b"".join(pieces) == pack(value) and max(map(len, pieces)) < 100_000
