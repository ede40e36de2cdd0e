"""Filling in an HTML template, for the report of a run and that of a cohort."""

import base64
from importlib.resources import files

from uromt.core import VERSION
from uromt.masks.regions import distinct_names
from uromt.regions import format_value
from uromt.report.methods import CITATION


def render_template(name: str, **values: object) -> str:
    """``name`` is a path within the package, such as ``report/page.html``. Values are escaped."""
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_source),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = format_value
    environment.filters["distinct"] = lambda names: distinct_names(names).values()
    return environment.get_template(name).render(version=VERSION, citation=CITATION, **values)


def embedded(content: bytes, kind: str) -> str:
    """An image as an address that holds it, so that a page needs no other file."""
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _source(name: str) -> str:
    return files("uromt").joinpath(name).read_text(encoding="utf-8")
