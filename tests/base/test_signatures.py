"""Each call that the manual shows in its text agrees with the code."""

import ast
import importlib
import inspect
import math
import re

import pytest
from freshness import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
CALL = re.compile(r"`(?:[\w.]+\.)??(?:(\w+)\.)?(\w+)\(([^`]*)\)`")
NO_LITERAL = object()


def public_calls():
    """By name, the class and the signature of each public constructor and method."""
    found = {}
    for module in map(importlib.import_module, ("dynsld", "cartesian", "cartesian.strings")):
        for cls in (getattr(module, name) for name in module.__all__):
            if not isinstance(cls, type) or issubclass(cls, Exception):
                continue
            for name in ["__init__", *(name for name in dir(cls) if name[0] != "_")]:
                member = getattr(cls, name)
                if inspect.isroutine(member):
                    kept = [
                        p for p in inspect.signature(member).parameters.values() if p.name != "self"
                    ]
                    shown = cls.__name__ if name == "__init__" else name
                    found.setdefault(shown, []).append((cls.__name__, inspect.Signature(kept)))
    return found


def literal(text):
    try:
        return math.inf if text == "inf" else ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return NO_LITERAL


def split(arguments):
    return [part.strip() for part in re.findall(r"(?:\([^)]*\)|\[[^]]*]|[^,])+", arguments)]


def fits(arguments, signature):
    """A keyword with its default, or after a star, claims to be the signature, not a call."""
    parameters, starred, positional, keywords = signature.parameters, False, [], {}
    parts = split(arguments)
    for part in parts:
        name, equals, value = part.partition("=")
        parameter = parameters.get(name)
        if part == "*":
            starred = True
        elif (equals and name.isidentifier()) or starred:
            keywords[name] = value
            if parameter is None:
                continue
            is_default = literal(value) == parameter.default
            if (starred or is_default) and starred != (parameter.kind is parameter.KEYWORD_ONLY):
                return False
            if "*" in parts and literal(value) is not NO_LITERAL and not is_default:
                return False
        elif part != "…":
            if parameter is not None and list(parameters).index(name) != len(positional):
                return False
            positional.append(part)
    try:
        is_whole = positional and "…" not in parts
        (signature.bind if is_whole else signature.bind_partial)(*positional, **keywords)
    except TypeError:
        return False
    return True


def wrong_calls(text):
    calls = public_calls()
    text = re.sub(r"```.*?```", "", text, flags=re.DOTALL)
    for match in CALL.finditer(text):
        owner, name, arguments = match.groups()
        if owner in calls:
            signatures = [signature for cls, signature in calls.get(name, []) if cls == owner]
        elif name in calls and owner not in ("copy", "np", "numpy"):
            signatures = [signature for _, signature in calls[name]]
        else:
            continue
        if not any(fits(arguments, signature) for signature in signatures):
            yield match[0]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manual_shows_true_signatures(page):
    assert not list(wrong_calls(page.read_text(encoding="utf-8")))


@pytest.mark.parametrize(
    "call",
    [
        "`DynSLD.from_arrays(u, v, weight, n=None)`",
        "`from_arrays(u, v, weight, n)`",
        "`DynSLD.from_nowhere(u)`",
        "`link(v, u, weight)`",
        "`link(u, v)`",
        "`to_linkage(*, join_at=0)`",
        "`to_linkage(*, join=inf)`",
        "`first_below(value, *, start=0)`",
    ],
)
def test_a_wrong_signature_is_found(call):
    assert list(wrong_calls(call)) == [call]
