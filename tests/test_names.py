"""One name stands for one thing, and every module says what it holds."""

import ast
import re
from collections import defaultdict
from pathlib import Path

import pytest

from uromt import scene

ROOT = Path(__file__).resolve().parents[1]
RELEASED_ALIASES = {"Darkroom": "OffscreenRenderer", "Lens": "Viewport", "Subject": "SceneData"}


@pytest.fixture(scope="module")
def modules():
    paths = [*ROOT.glob("engine/uromt/**/*.py"), *ROOT.glob("uromt_gui/**/*.py")]
    return {p.relative_to(ROOT).as_posix(): ast.parse(p.read_text("utf-8")) for p in paths}


def shared_names(modules):
    """The names of classes and type aliases that have several meanings, private or not."""
    meanings = defaultdict(set)
    for path, tree in modules.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                meanings[node.name.lstrip("_")].add(f"{path}:{node.lineno}")
        for node in (each for each in tree.body if isinstance(each, ast.Assign)):
            name, value = ast.unparse(node.targets[0]).lstrip("_"), ast.unparse(node.value)
            if re.fullmatch(r"[A-Z][a-z]\w*", name) and RELEASED_ALIASES.get(name) != value:
                meanings[name].add(value)
    return {name: sorted(found) for name, found in meanings.items() if len(found) > 1}


def test_no_class_name_stands_for_two_things(modules):
    assert shared_names(modules) == {}


@pytest.mark.parametrize("code", ["class Grid: ...", "class _Grid: ...", "Grid = list[int]"])
def test_a_second_meaning_would_be_noticed(modules, code):
    assert list(shared_names(modules | {"new.py": ast.parse(code)})) == ["Grid"]


def test_every_module_has_a_docstring(modules):
    assert [path for path, tree in modules.items() if not ast.get_docstring(tree)] == []


def test_renamed_public_names_keep_their_aliases():
    for old, new in RELEASED_ALIASES.items():
        assert getattr(scene, old) is getattr(scene, new)
    assert scene.Darkroom.develop is scene.OffscreenRenderer.render
    page = object.__new__(scene.Page)
    vars(page)["viewports"] = ("one", "two")
    assert page.lenses == ("one", "two")
