"""Record what a release promises: its public names, signatures, study keys and flags.

    python scripts/record_interface.py tests/fixtures/released/COMMIT.json

Run it on the release. tests/test_promises.py then holds every later version to each record.
"""

import argparse
import dataclasses
import inspect
import json
import pkgutil
import sys
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

import uromt
from uromt.cli.entry import build_parser
from uromt.study.tables import KEYS

PRIVATE = ("atlas", "kernels")
REQUIRED = "required"


def parameters(function: object) -> list[list[str]] | None:
    """Each parameter's name, kind and default. A default that is no plain value is "optional"."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None

    def default(value: object) -> str:
        if value is inspect.Parameter.empty:
            return REQUIRED
        return repr(value) if isinstance(value, bool | int | float | str | None) else "optional"

    return [[each.name, each.kind.name, default(each.default)] for each in found]


def members(kind: type) -> Iterator[tuple[str, dict]]:
    own = [base for base in kind.__mro__ if base.__module__.startswith("uromt")]
    names = {name for base in own for name in vars(base) if not name.startswith("_")}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    for name in sorted(names):
        value = getattr(kind, name, None)
        yield name, {"parameters": parameters(value)} if inspect.isroutine(value) else {}


def public_names() -> Iterator[tuple[str, dict]]:
    stages = [m.name for m in pkgutil.iter_modules(uromt.__path__) if m.name not in PRIVATE]
    for module in (uromt, *(import_module(f"uromt.{stage}") for stage in stages)):
        for name in module.__all__:
            path, value = f"{module.__name__}.{name}", getattr(module, name)
            if callable(value):
                yield path, {"parameters": parameters(value)}
            elif isinstance(value, dict | tuple | list):
                yield path, {"words": sorted(each for each in value if isinstance(each, str))}
            else:
                yield path, {}
            if inspect.isclass(value):
                yield from ((f"{path}.{member}", entry) for member, entry in members(value))


def flags() -> Iterator[tuple[str, dict]]:
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        for action in parser._actions:
            entry = {"takes": str(action.nargs), "required": action.required}
            for flag in action.option_strings or [action.dest.upper()]:
                yield f"uromt {command} {flag}", entry | {"words": sorted(action.choices or ())}


def interface() -> dict[str, dict]:
    keys = {f"[{table}]": {"words": sorted(known)} for table, known in KEYS.items()}
    return dict(public_names()) | keys | dict(flags())


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in interface().items())
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
