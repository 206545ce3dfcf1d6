"""Every piece of code that a reader is shown runs: docstrings, the manual and the examples."""

import ast
import doctest
import importlib
import re
import subprocess
import sys

import pytest
from freshness import PACKAGES, ROOT

PUBLIC_MODULES = ("dynsld", "dynsld.sklearn", "cartesian", "cartesian.strings")
SOURCES = sorted(path for top in PACKAGES for path in (ROOT / top).rglob("*.py"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
CODE_BLOCK = re.compile(r"^```(python|pycon)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def relative(path):
    return path.relative_to(ROOT).as_posix()


def docstrings():
    """Read them from the sources, because doctest's own finder can miss compiled functions."""
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            documented = isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
            text = documented and ast.get_docstring(node)
            if text and ">>>" in text:
                name = f"{relative(path)}:{getattr(node, 'name', '')}"
                yield pytest.param(path, node.body[0].lineno - 1, text, id=name)


def public_names():
    modules = map(importlib.import_module, PUBLIC_MODULES)
    return {name: getattr(module, name) for module in modules for name in module.__all__}


def run_session(text, names, path, line):
    """Run a doctest in the namespace `names`, which keeps what it defines."""
    test = doctest.DocTestParser().get_doctest(text, {}, path.name, str(path), line)
    assert test.examples, f"{relative(path)}:{line} holds no example"
    test.globs = names
    report = []
    runner = doctest.DocTestRunner(False, False, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    if runner.run(test, out=report.append, clear_globs=False).failed:
        pytest.fail("".join(report), pytrace=False)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.mark.parametrize(("path", "line", "text"), list(docstrings()))
def test_docstring(path, line, text):
    name = relative(path.with_suffix("")).removesuffix("/__init__").replace("/", ".")
    run_session(text, public_names() | vars(importlib.import_module(name)), path, line)


def test_the_examples_that_help_shows_are_among_those_run():
    run = {case.values[2].split(">>>", 1)[1].split("\n")[0] for case in docstrings()}
    for name, public in public_names().items():
        if not hasattr(public, "validate"):
            continue
        members = [getattr(public, member) for member in dir(public) if member[0] != "_"]
        texts = [item.__doc__ or "" for item in (public, *members)]
        shown = {text.split(">>>", 1)[1].split("\n")[0] for text in texts if ">>>" in text}
        assert shown <= run, name
        assert shown, f"{name} shows no example"


def test_a_wrong_example_fails():
    with pytest.raises(pytest.fail.Exception, match="Expected"):
        run_session(">>> 1 + 1\n3", {}, ROOT / "README.md", 0)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if CODE_BLOCK.search(page.read_text("utf-8"))], ids=relative
)
def test_page(page):
    text = page.read_text(encoding="utf-8")
    names = {"__name__": "__main__"}
    for block in CODE_BLOCK.finditer(text):
        line, code = text.count("\n", 0, block.start(2)), block[2]
        if block[1] == "pycon" or code.startswith(">>>"):
            run_session(code, names, page, line)
        else:
            exec(compile("\n" * line + code, page, "exec"), names)


def test_links_between_pages_lead_somewhere():
    for page in PAGES:
        prose = re.sub(r"```.*?```|`.*?`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
        for target in re.findall(r"\]\((?!\w+:)([^)#]+)", prose):
            assert (page.parent / target).exists(), f"{relative(page)} links to {target}"


def test_the_files_that_pages_name_exist():
    for page in PAGES:
        for name in re.findall(r"`(\w+/[a-z_/]+\.p(?:y|xd))`", page.read_text(encoding="utf-8")):
            assert (ROOT / name).exists() or (ROOT / "dynsld" / name).exists(), (page.name, name)


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=relative)
def test_example(example):
    result = subprocess.run([sys.executable, example], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert result.stdout
