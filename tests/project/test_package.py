"""The package as a whole: what is loaded, what imports what, and what type checkers see."""

import ast
import builtins
import importlib
import re
import shutil
import subprocess
import sys
from importlib.machinery import ExtensionFileLoader

import freshness
import pytest
from freshness import PACKAGES, ROOT

import dynsld

# Lowest first. A module imports from its own layer and from those before it.
LAYERS = (
    "dynsld._base",
    "dynsld._data",
    "dynsld._interop",
    "dynsld._rope",
    "dynsld._rc",
    "dynsld._dendrogram",
    "dynsld._path",
    "dynsld._edges",
    "dynsld._spanning",
    "dynsld._forest",
    "dynsld._graph",
    "dynsld._tracking",
    "dynsld._points",
    "dynsld._api",
    "dynsld",
    "cartesian._pictures",
    "cartesian._values",
    "cartesian",
    "cartesian.strings",
)
INTERPRETED = ("-k", "test_docstring or machine or test_the_right_modules_are_loaded")
LIST_IMPORTS = """
import sys
import attrs, numpy, numpy.typing, typing_extensions
before = set(sys.modules)
import cartesian, cartesian.strings, dynsld
print(*{name.partition(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)
"""


def module_name(path):
    return ".".join(path.with_suffix("").parts)


def layer(name):
    return max(
        (layer for layer in LAYERS if f"{name}.".startswith(f"{layer}.")), key=len, default=None
    )


def imports_of(path):
    text = (ROOT / path).read_text(encoding="utf-8")
    if path.suffix == ".pxd":
        yield from re.findall(r"^from (\S+) cimport", text, re.MULTILINE)
        return
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def unchecked_type_tests(source):
    """Yield the line of each `isinstance` that Cython would take apart into unchecked calls.

    A Ctrl-C inside one of those comes out later, as a TypeError or a SystemError.
    """
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Call(ast.Name("isinstance"), [_, ast.BinOp()]):
                yield node.lineno
            case ast.Call(ast.Name("isinstance"), [_, ast.Tuple(classes)]):
                built_in = all(hasattr(builtins, ast.unparse(item)) for item in classes)
                if not built_in and not any(isinstance(item, ast.Starred) for item in classes):
                    yield node.lineno


def python(*arguments, folder=ROOT):
    result = subprocess.run(
        [sys.executable, *arguments], cwd=folder, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_the_right_modules_are_loaded(pytestconfig):
    compiled = not pytestconfig.getoption("interpreted")
    assert dynsld.compiled is compiled
    for header in freshness.headers():
        spec = importlib.import_module(module_name(header)).__spec__
        assert isinstance(spec.loader, ExtensionFileLoader) is compiled, spec
        assert spec.origin.startswith(str(ROOT / header.with_suffix("")))


@pytest.mark.no_sanitize
def test_a_subset_passes_interpreted(pytestconfig):
    if pytestconfig.getoption("interpreted"):
        pytest.skip("this is that run")
    assert "dynsld: interpreted" in python("-m", "pytest", "--interpreted", *INTERPRETED)


def test_importing_loads_no_extra_and_no_cython():
    loaded = python("-c", LIST_IMPORTS).split()
    # Compiled modules register their shared types under such names.
    assert {name for name in loaded if not re.match("_cython|cython_runtime", name)} == {*PACKAGES}


def test_imports_run_downward():
    for top in PACKAGES:
        for file in (*(ROOT / top).rglob("*.py"), *(ROOT / top).rglob("*.pxd")):
            path = file.relative_to(ROOT)
            own = LAYERS.index(layer(module_name(path)))
            for name in filter(layer, imports_of(path)):
                assert LAYERS.index(layer(name)) <= own, f"{path} imports {name}"


def test_compiled_modules_name_their_tuples_of_classes():
    modules = [header.with_suffix(".py") for header in freshness.headers()]
    sources = {path: (ROOT / path).read_text(encoding="utf-8") for path in modules}
    assert not [f"{path}:{n}" for path in modules for n in unchecked_type_tests(sources[path])]


def test_unchecked_type_tests_are_told_from_safe_ones():
    classes = ["int | str", "(int, Set)", "(int, str)", "Set", "_SETS", "(int, *_SETS)"]
    source = "\n".join(f"isinstance(x, {text})" for text in classes)
    assert list(unchecked_type_tests(source)) == [1, 2]


@pytest.mark.no_sanitize
@pytest.mark.parametrize(
    ("checker", "options", "verdict"),
    [("mypy", ["--strict"], "Success"), ("pyright", ["--pythonpath", sys.executable], "0 errors")],
    ids=["mypy", "pyright"],
)
def test_type_checkers_see_precise_types(tmp_path, monkeypatch, checker, options, verdict):
    pytest.importorskip(checker)
    monkeypatch.setenv("PYRIGHT_PYTHON_IGNORE_WARNINGS", "1")  # Or it looks for a newer version.
    # From another folder they take the packages for installed ones, and so need py.typed.
    shutil.copy(ROOT / "tests/project/typed_usage.py", tmp_path)
    assert verdict in python("-m", checker, *options, "typed_usage.py", folder=tmp_path)


def test_no_document_installs_the_project_by_name():
    """Those names on the package index are not ours."""
    command = re.compile(r"""(install|add)( +-\S+)* +["']?(dynsld|cartesian)\b(?! *@)""")
    sources = (path for top in (*PACKAGES, "examples") for path in (ROOT / top).rglob("*.py"))
    for path in (ROOT / "README.md", *ROOT.glob("docs/*.md"), *sources):
        assert not command.search(path.read_text(encoding="utf-8")), path


def test_the_inline_encodings_are_those_of_the_python_module():
    header = ROOT / freshness.INLINE_HEADER
    inline = re.findall(r"^cdef inline \w+ (\w+)\(.*\n    (return .*)", header.read_text(), re.M)
    source = header.with_suffix(".py").read_text()
    assert inline and inline == re.findall(r"^def (\w+)\(.*\n.*\n    (return .*)", source, re.M)
