"""Kernels that run as plain Python: their arithmetic, and when they give way to machine code."""

import os
import subprocess
import sys

import numpy as np
import pytest

from cutstream.worker.engine.compiling import code_cache, kernels
from cutstream.worker.engine.compiling.arrays import mix
from cutstream.worker.engine.compiling.interrupts import interrupted
from cutstream.worker.engine.compiling.jit import Index, kernel, wide
from cutstream.worker.engine.compiling.uncompiled import Uncompiled

PAIR = np.dtype([("first", Index), ("flag", np.bool_)])


def arithmetic(numbers, pairs):
    """Each result is one that NumPy's own scalars get wrong, or cannot give."""
    made, pair = np.zeros((1, 2), Index), pairs[0]
    made[0, 1] = pair.first = numbers[0]
    shifted = (numbers[0] << 32) + (made[0, 1] << 32) + (pairs[0].first << 32) + (made[0][1] << 32)
    for number in numbers[1:]:
        shifted += number * number
    return shifted, pair.flag + pair.flag, wide(mix(numbers[1])), np.uint32(numbers[1]), Index(1 << 31), made.sum()


def test_uncompiled_arithmetic_is_that_of_machine_code(monkeypatch):
    monkeypatch.setattr(kernels.POLICY, "mode", "always")
    arguments = np.array([7, -100_000], Index), np.ones(1, PAIR)
    assert Uncompiled(arithmetic).run(arguments) == kernel(arithmetic)(*arguments)


def double_first(numbers):
    numbers[0] *= 2


def test_a_value_that_does_not_fit_its_array_raises():
    with pytest.raises(OverflowError):
        Uncompiled(double_first).run((np.array([1 << 30], Index),))


def count(counters, steps):
    for _ in range(steps):
        counters[0] += 1
        if interrupted():
            break


@pytest.fixture
def counting(tmp_path, monkeypatch):
    """Make the kernel `count` as a new process would, at first with nothing on disk."""
    monkeypatch.setattr(kernels.POLICY, "mode", "auto")
    monkeypatch.setattr(code_cache, "_folders", lambda: [(tmp_path, 0o700)])
    code_cache.cache_folder.cache_clear()
    yield lambda: kernel(count)
    code_cache.cache_folder.cache_clear()


def is_compiled(call):
    return call.kernel.run is call.kernel.dispatcher


def test_a_slow_call_on_small_arrays_starts_again_compiled_and_counts_once(counting):
    call, counters = counting(), np.zeros(1, np.int64)
    call(counters, 10)
    assert not is_compiled(call)
    call(counters, 10**7)
    assert is_compiled(call) and counters[0] == 10**7 + 10


def test_large_arrays_are_compiled_at_once_and_the_next_process_loads_only_what_exists(counting):
    first, second = counting(), counting()
    first(np.zeros(10**6, np.int64), 1)
    second(np.zeros(20_000, np.int64), 1)
    second(np.zeros(1, Index), 1)  # other types, for which there is no code
    assert is_compiled(first)
    assert len(second.kernel.dispatcher.signatures) == 1 and not second.kernel.dispatcher.stats.cache_misses


def test_many_small_calls_add_up_to_a_compilation(counting):
    call, counters = counting(), np.zeros(1, np.int64)
    assert any(call(counters, 1000) or is_compiled(call) for _ in range(10_000))


def test_small_inputs_need_no_numba(tmp_path):
    program = """
import sys
from cutstream import DynamicGraph
graph = DynamicGraph()
graph.insert([(0, 1), (1, 2), (2, 0), (2, 3)])
print(graph.mincut().edges, graph.cactus().value, "numba" in sys.modules)
"""
    environment = os.environ | {"CUTSTREAM_COMPILE": "auto"}
    done = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[(2, 3)] 1 False\n", "")


def test_an_unknown_setting_is_refused(counting, monkeypatch):
    monkeypatch.setattr(kernels.POLICY, "mode", "yes")
    with pytest.raises(ValueError, match="CUTSTREAM_COMPILE must be auto, always or never, not 'yes'"):
        counting()(np.zeros(1, np.int64), 1)
