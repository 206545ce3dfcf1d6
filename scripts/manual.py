"""What MkDocs adds to ``docs/``: a page for each public class and example, and CONTRIBUTING.md.

`mkdocs.yml` names this file twice: as its hooks, and as an extension of Griffe, which reads the
docstrings. The library is never imported, so nothing has to be compiled.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

import griffe
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parent.parent
PUBLIC_MODULES = ("cartesian", "cartesian.strings", "dynsld", "dynsld.sklearn")
SESSION = re.compile(r"^>>> .*(?:\n.+)*", re.MULTILINE)


class FenceSessions(griffe.Extension):
    """Markdown would take the doctests in a docstring for quotations."""

    def on_instance(self, *, obj: griffe.Object, **kwargs: object) -> None:
        if obj.docstring is not None:
            obj.docstring.value = SESSION.sub(r"```pycon\n\g<0>\n```", obj.docstring.value)


def public_classes() -> Iterator[tuple[str, str]]:
    """Yield the module and the name of each class in an ``__all__``."""
    loader = griffe.GriffeLoader(search_paths=[ROOT], allow_inspection=False)
    loader.load("dynsld")  # `cartesian` exports a class that is defined there.
    for name in PUBLIC_MODULES:
        module = loader.load(name)
        for export in map(str, module.exports or ()):
            if module[export].is_class:
                yield name, export


def reference_pages() -> dict[str, str]:
    """A page is named with its module, since both packages have a `Node`."""
    paths = [f"{module}.{name}" for module, name in public_classes()]
    return {f"reference/{path}.md": f"---\ntitle: {path}\n---\n::: {path}\n" for path in paths}


def example_pages() -> dict[str, str]:
    return {
        f"examples/{path.stem}.md": f"# {path.name}\n\n```python\n{path.read_text('utf-8')}```\n"
        for path in sorted(ROOT.glob("examples/*.py"))
    }


def on_files(files: Files, config: MkDocsConfig) -> None:
    """Add the pages, and list them in their sections of the navigation."""
    sections = {"Reference": reference_pages(), "Examples": example_pages()}
    pages = {"contributing.md": (ROOT / "CONTRIBUTING.md").read_text("utf-8")}
    for entry in config.nav or ():
        for title in sections.keys() & entry:
            entry[title].extend(sections[title])
            pages |= sections[title]
    for uri, text in pages.items():
        files.append(File.generated(config, uri, content=text))


def on_page_markdown(markdown: str, **kwargs: object) -> str:
    """Links are written for the checkout. Point those that cross the edge of docs/ at the site."""
    markdown = re.sub(r"]\(\.\./(examples/\w+)\.py\)", r"](\1.md)", markdown)
    return markdown.replace("](../CONTRIBUTING.md", "](contributing.md").replace("](docs/", "](")
