"""MkDocs hooks that let pages which are written for the repository work as a site too.

The README becomes the home page, files outside docs/ are added, and links follow them.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File
from pymdownx.slugs import slugify

ROOT = Path(__file__).resolve().parents[1]
RENAMED = {"README.md": "index.md", "LICENSE": "LICENSE.txt"}
LINK = re.compile(r"(?<=\]\()(?!https?:)[^)#\s]+")


def on_config(config):
    """Give headings the anchors that they have in the repository, Greek letters included."""
    config.mdx_configs["toc"]["slugify"] = slugify(case="lower")


def on_files(files, config):
    resources = (path for path in (ROOT / "resources").rglob("*") if path.is_file())
    for name in (*RENAMED, *(path.relative_to(ROOT).as_posix() for path in resources)):
        files.append(File.generated(config, _in_site(name), abs_src_path=str(ROOT / name)))


def on_page_markdown(markdown, page, **_):
    folder = Path(page.file.abs_src_path).resolve().parent.relative_to(ROOT).as_posix()

    def followed(link):
        target = _in_site(posixpath.normpath(f"{folder}/{link[0]}"))
        return posixpath.relpath(target, posixpath.dirname(page.file.src_uri) or ".")

    parts = re.split(r"(?ms)(^```.*?^```)", markdown)
    parts[::2] = [LINK.sub(followed, prose) for prose in parts[::2]]
    return "".join(parts)


def _in_site(name):
    return RENAMED.get(name, name.removeprefix("docs/"))
