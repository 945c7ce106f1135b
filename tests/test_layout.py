"""The package's layout, read from its source: which way imports run, how full folders are, and how messages are put."""

import ast
import graphlib
import re
from collections import Counter
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "sheet_dev"
MOST_MODULES = 20
ANY_LIMIT = 250
BLENDER_LIBRARIES = {"bpy", "bpy_extras", "bmesh", "mathutils", "gpu", "gpu_extras", "blf"}
NEVER_IMPORTS = {
    **dict.fromkeys(("part", "features", "brake", "writers", "nesting"), {"loft", "connect", "sections"}),
    **dict.fromkeys(("blender", "jobs"), {"loft"}),
}
ONLY_IMPORTS = {"part": {"geometry", "options", "errors"}, "geometry": {"errors", "libraries", "progress"}}
SPELL_OUT_FLAGS = {"sheet_dev.arguments", "sheet_dev.cli", "sheet_dev.errors", "sheet_dev.options.option"}
"""The command line, and what words an option for it."""
FLAG = re.compile(r"(?<![\w-])--[a-z]")
OPTION_DECLARATIONS = {"Option", "declare", "Fitting"}
"""Calls whose texts are the help and the examples of an option or a fitting."""


class Source:
    """The modules of a package, parsed but not run."""

    def __init__(self, package):
        self.trees, self._packages = {}, {}
        for path in sorted(package.rglob("*.py")):
            folders = path.parent.relative_to(package.parent).parts
            name = ".".join(folders if path.stem == "__init__" else (*folders, path.stem))
            self.trees[name], self._packages[name] = ast.parse(path.read_bytes()), ".".join(folders)

    def imports(self, module):
        """Return the full names of all that a module imports: at its top, in a function, or for types alone."""
        package, names = self._packages[module], set()
        for node in ast.walk(self.trees[module]):
            match node:
                case ast.Import():
                    names |= {alias.name for alias in node.names}
                case ast.ImportFrom():
                    base = resolve_name("." * node.level + (node.module or ""), package)
                    names |= {name if (name := f"{base}.{alias.name}") in self.trees else base for alias in node.names}
                case ast.Call(func=ast.Name(id="import_module" | "Format"), args=[ast.Constant(value=str(name)), *_]):
                    names.add(resolve_name(name, package))
        return names

    def circle(self):
        """Return modules that import each other in a circle, or an empty list."""
        graph = {module: self.imports(module) & self.trees.keys() for module in self.trees}
        try:
            graphlib.TopologicalSorter(graph).prepare()
        except graphlib.CycleError as error:
            return error.args[1][::-1]
        return []

    def imports_from(self, folder):
        """List the (module, imported module) pairs by which a top folder uses the rest of the package."""
        return [
            (module, name)
            for module in self.trees
            if top_folder(module) == folder
            for name in sorted(self.imports(module) & self.trees.keys())
            if top_folder(name) != folder
        ]


@cache
def source():
    return Source(PACKAGE)


def top_folder(module):
    return module.partition(".")[2].partition(".")[0]


def flags_in(node):
    """List the strings that spell out a flag, but for docstrings and the declarations of options."""
    match node:
        case ast.Expr(value=ast.Constant()):
            return []
        case ast.Call(func=ast.Name(id=name)) if name in OPTION_DECLARATIONS:
            return []
        case ast.Constant(value=str(text)):
            return [(node.lineno, text)] if FLAG.search(text) else []
    return [found for child in ast.iter_child_nodes(node) for found in flags_in(child)]


def uses_of_any(tree):
    names = (getattr(node, field, None) for node in ast.walk(tree) for field in ("id", "attr", "name"))
    return sum(name == "Any" for name in names)


def test_no_modules_import_each_other_in_a_circle():
    assert " -> ".join(source().circle()) == ""


@pytest.mark.parametrize(
    "way_back",
    [
        "from ..first import thing",
        "import planted.first",
        "from .. import first",
        "def later():\n    from ..first import thing",
        "if TYPE_CHECKING:\n    from planted.first import Thing",
    ],
)
def test_a_planted_circle_is_found(way_back, tmp_path):
    (package := tmp_path / "planted").joinpath("folder").mkdir(parents=True)
    modules = {"__init__": "", "first": "from . import second", "second": "import_module('.folder.third', __package__)"}
    for name, text in (modules | {"folder/third": "import math"}).items():
        (package / f"{name}.py").write_text(text)
    assert Source(package).circle() == []
    (package / "folder/third.py").write_text(way_back)
    assert set(Source(package).circle()) == {"planted.first", "planted.second", "planted.folder.third"}


def test_each_folder_can_be_taken_in_at_a_glance():
    counts = Counter(path.parent for path in PACKAGE.rglob("*.py") if path.stem != "__init__")
    assert {folder: count for folder, count in counts.items() if count > MOST_MODULES} == {}


def test_few_types_are_left_open():
    assert uses_of_any(ast.parse("from typing import Any\nx: dict[Any, typing.Any] = 'Any'")) == 3
    assert sum(map(uses_of_any, source().trees.values())) < ANY_LIMIT


def test_only_the_add_on_imports_blender():
    outside = [module for module in source().trees if top_folder(module) != "blender"]
    pairs = [(module, name) for module in outside for name in source().imports(module)]
    assert [(module, name) for module, name in pairs if name.partition(".")[0] in BLENDER_LIBRARIES] == []


@pytest.mark.parametrize("folder", NEVER_IMPORTS)
def test_what_reads_pieces_knows_nothing_of_how_they_were_lofted(folder):
    assert (PACKAGE / folder).is_dir()
    assert [pair for pair in source().imports_from(folder) if top_folder(pair[1]) in NEVER_IMPORTS[folder]] == []


@pytest.mark.parametrize("folder", ONLY_IMPORTS)
def test_the_foundations_import_only_what_lies_under_them(folder):
    assert (PACKAGE / folder).is_dir()
    assert [pair for pair in source().imports_from(folder) if top_folder(pair[1]) not in ONLY_IMPORTS[folder]] == []


def test_messages_leave_flags_to_the_voice():
    found = {module: flags_in(tree) for module, tree in source().trees.items() if module not in SPELL_OUT_FLAGS}
    assert {module: flags for module, flags in found.items() if flags} == {}


def test_a_planted_flag_is_found():
    program = '"""--a"""\ndeclare("--b")\nraise Refusal(f"Give {n} (--pieces).", "a--c", "<!-- d -->")'
    assert flags_in(ast.parse(program)) == [(3, " (--pieces).")]
