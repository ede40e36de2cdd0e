"""The window's wording of the engine's remedies keeps in step with them."""

import ast
import re
from pathlib import Path

import pytest

import uromt
from uromt_gui.models import advice


def messages(source):
    """The text of each string and f-string, without docstrings."""
    nodes = list(ast.walk(ast.parse(source)))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    for node in nodes:
        if isinstance(node, ast.JoinedStr):
            yield "".join(p.value if isinstance(p, ast.Constant) else "…" for p in node.values)
        elif isinstance(node, ast.Constant) and node not in docstrings:
            yield str(node.value)


@pytest.fixture(scope="module")
def engine_messages():
    files = Path(uromt.__file__).parent.rglob("*.py")
    return [text for file in files for text in messages(file.read_text("utf-8"))]


def unmatched(patterns, texts):
    return [each for each in patterns if not any(map(re.compile(each).search, texts))]


def test_every_pattern_matches_a_message_of_the_engine(engine_messages):
    assert unmatched(advice._REWORDED, engine_messages) == []


def test_a_reworded_message_would_be_noticed(engine_messages):
    reworded = [text.replace("Set beta =", "Use beta =") for text in engine_messages]
    assert unmatched(advice._REWORDED, reworded) == ["Set beta ="]
