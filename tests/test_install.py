"""The project, installed outside the checkout, does its main job.

Each installation is a new virtual environment that has links to the declared dependencies and to nothing else, so
no network is needed and an undeclared import fails. It shares the tests' compiled code.
"""

import ast
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from importlib import metadata
from itertools import combinations
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from cutstream import __version__
from cutstream.worker.engine.compiling.code_cache import cache_folder
from tests.fixtures import ROOT, program

PACKAGES = ("cli", "producer", "protocol", "report", "web", "worker")
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check", "--no-cache-dir"]
OFFLINE = ["--no-index", "--no-build-isolation"]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def with_all_that_they_need(requirements, extras=()):
    for requirement in map(Requirement, requirements):
        if not requirement.marker or any(requirement.marker.evaluate({"extra": extra}) for extra in ("", *extras)):
            distribution = metadata.distribution(requirement.name)
            yield distribution
            yield from with_all_that_they_need(distribution.requires or [], requirement.extras)


class Installation:
    def __init__(self, folder, source, build_tools=()):
        self.prefix, self.home = folder / "venv", folder / "home"
        venv.create(self.prefix, symlinks=True)
        self.python = self.prefix / "bin" / "python"
        self.packages = Path(sysconfig.get_path("purelib", "venv", {"base": self.prefix}))
        for distribution in with_all_that_they_need([*PROJECT["dependencies"], *build_tools]):
            for top in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
                if not (self.packages / top).exists():
                    (self.packages / top).symlink_to(distribution.locate_file(top))
        run(*PIP, "--python", self.python, "install", *OFFLINE, source, cwd=folder)
        self.home.mkdir()
        self.environment = {"HOME": str(self.home), "PATH": os.environ["PATH"]}
        self.environment |= {name: value for name, value in os.environ.items() if name == "NUMBA_BOUNDSCHECK"}

    def share_compiled_code(self, folder):
        folder.parent.mkdir(parents=True, exist_ok=True)
        folder.symlink_to(cache_folder())

    def run(self, *command):
        return run(*command, cwd=self.home, env=self.environment)

    def check_main_job(self, *launcher):
        """Two cliques joined by two edges, and a leaf that the 2-core leaves out. Returns the notices."""
        edges = [*combinations("abcde", 2), *combinations("vwxyz", 2), ("a", "v"), ("b", "w"), ("z", "leaf")]
        (self.home / "links.csv").write_text("from,to\n" + "".join(f"{u},{v}\n" for u, v in edges))
        arguments = ["mincut", "cactus", "sparsifier", "kecs=3", "--core", 2, "--largest", "--json", "--html", "a.html"]
        done = self.run(*launcher, self.prefix / "bin" / "cutstream", "run", "links.csv", *arguments)
        cut, cactus, sparsifier, groups = map(json.loads, done.stdout.splitlines())
        assert (cut["edges"], cactus["count"]) == ([["a", "v"], ["b", "w"]], 1)
        assert sparsifier["nodes"] == groups["groups"] == [list("abcde"), list("vwxyz")]
        assert '"type":"map"' in (self.home / "a.html").read_text("utf-8")
        return done.stderr


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of what a build reads, since building leaves files behind."""
    folder = tmp_path_factory.mktemp("source")
    for package in PACKAGES:
        shutil.copytree(ROOT / package, folder / package, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    shutil.copytree(ROOT / "cutstream", folder / "cutstream", True, shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    return folder


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(*PIP, "wheel", *OFFLINE, "--no-deps", "--wheel-dir", folder, source)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_every_file_of_the_packages_and_no_other(wheel, source):
    with zipfile.ZipFile(wheel) as archive:
        shipped = {name for name in archive.namelist() if ".dist-info/" not in name}
    files = [path for package in PACKAGES for path in (source / package).rglob("*") if path.is_file()]
    face = {f"cutstream/{path.name}" for path in (source / "cutstream").iterdir() if path.is_file()}
    assert shipped == face | {f"cutstream/{path.relative_to(source).as_posix()}" for path in files}
    assert {f"cutstream/{package}/py.typed" for package in PACKAGES} <= shipped
    assert {".lua", ".css", ".js"} <= {Path(name).suffix for name in shipped}


def test_every_import_is_declared_and_every_dependency_is_imported():
    imported = set()
    for path in (path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    extras = PROJECT["optional-dependencies"]
    for_users = [text for name, texts in extras.items() if name not in ("test", "bench", "peers") for text in texts]
    names = {Requirement(text).name for text in PROJECT["dependencies"] + for_users}
    declared = {name.removeprefix("python-").replace("-", "_") for name in names}
    indirect = {"httptools", "six"}  # uvicorn and WNTR import these
    assert imported - sys.stdlib_module_names - {"cutstream"} == declared - indirect


def bound_by_permissions(folder):
    """Return what to put before a command so that it cannot write to a read-only `folder`, even as root."""
    launcher = []
    if os.geteuid() == 0:
        launcher = [program("setpriv"), "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
    probe = subprocess.run([*launcher, "sh", "-c", '! touch "$0/probe"', folder], capture_output=True)
    if probe.returncode != 0:
        pytest.skip("this system does not let a folder be made read-only")
    return launcher


def test_a_read_only_installation_of_the_wheel_does_the_main_job(wheel, tmp_path):
    installed = Installation(tmp_path, wheel)
    installed.share_compiled_code(installed.home / ".cache" / "cutstream")
    package = installed.packages / "cutstream"
    run("chmod", "-R", "a-w", package)
    try:
        launcher = bound_by_permissions(package)
        installed.check_main_job(*launcher)
        where = "import cutstream.worker.engine.compiling.code_cache as c; print(c.__file__); print(c.cache_folder())"
        module, cache = map(Path, installed.run(*launcher, installed.python, "-c", where).stdout.splitlines())
        assert module.is_relative_to(package) and cache.is_relative_to(installed.home)
    finally:
        run("chmod", "-R", "u+w", package)


def test_an_installation_from_a_git_url_does_the_main_job_without_a_redis_server(source, tmp_path):
    git = [program("git"), "-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], ["commit", "--no-verify", "--message", "Everything"]):
        run(*git, *step, cwd=source, env={"PATH": os.environ["PATH"]})
    installed = Installation(tmp_path, f"git+{source.as_uri()}", build_tools=["setuptools"])
    installed.share_compiled_code(installed.packages / "cutstream" / "worker" / "engine" / "__pycache__" / "compiled")
    installed.environment["PATH"] = str(installed.prefix / "bin")
    assert "simulated" in installed.check_main_job()
    assert installed.run("cutstream", "--version").stdout == f"cutstream {__version__}\n"
