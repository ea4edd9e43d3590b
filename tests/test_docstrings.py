"""The examples in docstrings run. They may use `graph`, and `client` of a served graph at `url`; both are empty."""

import doctest
import inspect
from contextlib import ExitStack
from importlib import import_module

import pytest

import cutstream
from tests.fixtures import ROOT

FILES = [ROOT / "cutstream" / "__init__.py"]
FILES += [
    path
    for folder in ("cli", "producer", "protocol", "report", "web", "worker")
    for path in (ROOT / folder).rglob("*.py")
]
MODULES = sorted(
    ".".join(("cutstream", *path.relative_to(ROOT).with_suffix("").parts))
    .removesuffix(".__init__")
    .replace("cutstream.cutstream", "cutstream")
    for path in FILES
    if ">>> " in path.read_text(encoding="utf-8")
)


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_print_what_they_show(name, folder, request):
    module = import_module(name)
    docstrings = [test for test in doctest.DocTestFinder().find(module) if test.examples]
    assert docstrings
    for docstring in docstrings:
        source = "".join(example.source for example in docstring.examples)
        docstring.globs |= {name: getattr(cutstream, name) for name in cutstream.__all__}
        docstring.globs["graph"] = cutstream.DynamicGraph()
        with ExitStack() as stack:
            if "client" in source or "url" in source:
                url = docstring.globs["url"] = request.getfixturevalue("redis_url")
                request.getfixturevalue("real").flushall()
                stack.enter_context(cutstream.Worker(url).background(snapshot=False))
                docstring.globs["client"] = stack.enter_context(cutstream.Client(url))
            assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(docstring).failed


def is_error(member):
    return inspect.isclass(member) and issubclass(member, Exception)


def public_methods():
    for owner in (cutstream.DynamicGraph, cutstream.Client, cutstream.AsyncClient, cutstream.Worker):
        for name, method in inspect.getmembers(owner, inspect.isfunction):
            if not name.startswith("_"):
                yield f"{owner.__name__}.{name}", method
    for name in cutstream.__all__:
        member = getattr(cutstream, name)
        if callable(member) and not member.__module__.startswith("cutstream.protocol") and not is_error(member):
            yield name, member


def test_every_public_method_has_an_example():
    assert [name for name, method in public_methods() if ">>> " not in (inspect.getdoc(method) or "")] == []
