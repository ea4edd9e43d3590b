"""`scripts/run`: which command it starts, and when it installs an extra."""

import sys

import pytest

from scripts import launcher


def test_a_command_is_passed_on_and_anything_else_is_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = ["run", "serve", "check"]
    assert launcher.command_line([], commands) == ["demo"]
    assert launcher.command_line(["serve", "a.csv"], commands) == ["serve", "a.csv"]
    assert launcher.command_line(["a.csv", "check"], commands) == ["run", "a.csv", "check"]
    (tmp_path / "check").write_text("a b\n")
    assert launcher.command_line(["check"], commands) == ["run", "check"]


def test_an_extra_is_installed_once_and_only_for_cutstreams_own_imports(tmp_path, monkeypatch):
    project, installed = tmp_path / "pyproject.toml", []
    project.write_text('[project.optional-dependencies]\nmaps = ["Map-Reader>=2", "map_broken"]\ntest = ["test_only"]')

    def pip(command, **options):
        installed.append(command[-2:])
        (tmp_path / "map_reader.py").write_text("")

    monkeypatch.setattr(launcher.subprocess, "run", pip)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "meta_path", [*sys.meta_path, launcher.ExtraInstaller(project)])
    for importer, module in [("pandas.io", "map_reader"), ("cutstream.cli", "test_only")]:
        with pytest.raises(ImportError):
            exec(f"import {module}", {"__name__": importer})
    assert installed == []
    exec("import map_reader", {"__name__": "cutstream.cli"})
    del sys.modules["map_reader"]
    with pytest.raises(ImportError):
        exec("import map_broken", {"__name__": "cutstream.cli"})
    assert installed == [["Map-Reader>=2", "map_broken"]]
