"""What is installed is whole: every file is in the wheel, and every library that it imports is declared."""

import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
INSTALLED_AS = {"compiler/biotac": "biotac", "runtime/biota": "biota", "models": "biota/models"}


def test_the_wheel_holds_every_file_even_of_a_new_folder(tmp_path):
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    for folder in INSTALLED_AS:
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    (tmp_path / "runtime/biota/_new/tables").mkdir(parents=True)
    (tmp_path / "runtime/biota/_new/__init__.py").touch()
    (tmp_path / "runtime/biota/_new/tables/new.kind").touch()
    expected = {
        f"{package}/{path.relative_to(tmp_path / folder).as_posix()}"
        for folder, package in INSTALLED_AS.items()
        for path in (tmp_path / folder).rglob("*")
        if path.is_file()
    }
    (tmp_path / "models/__pycache__").mkdir()
    (tmp_path / "models/__pycache__/left_out.pyc").touch()

    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=tmp_path, check=True)
    (wheel,) = tmp_path.glob("dist/*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected


def imported_modules():
    for folder in INSTALLED_AS:
        for path in (ROOT / folder).rglob("*.py"):
            for statement in re.findall(
                r"^ *(import [\w.]+|from [\w.]+(?= import ))", path.read_text("utf-8"), re.MULTILINE
            ):
                yield statement.split()[1].partition(".")[0]


def test_every_library_that_is_imported_is_declared():
    extras = PROJECT["optional-dependencies"]
    requirements = [*PROJECT["dependencies"], *extras["cluster"], *extras["sbml"]]
    declared = {re.match(r"[\w-]+", requirement)[0] for requirement in requirements}
    providers = packages_distributions()
    libraries = set(imported_modules()) - sys.stdlib_module_names - {"biota", "biotac"}
    assert "numpy" in libraries
    assert {name for name in libraries if declared.isdisjoint(map(str.lower, providers[name]))} == set()
