"""Tell, by content, whether the compiled modules in this checkout match their sources.

An in-place build records a digest of what it read and wrote. The build, the tests and the task
runner all compare that record with the files of today. Only the standard library is used.
"""

from __future__ import annotations

import hashlib
import json
import os
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ("dynsld", "cartesian")
SANITIZE = os.environ.get("DYNSLD_SANITIZE", "")  # "address", "thread" or nothing.
INLINE_HEADER = Path("dynsld/_base/encodings.pxd")  # It holds code, and its module stays Python.
_SUFFIX = EXTENSION_SUFFIXES[0]  # It names the interpreter, so several can share a checkout.
_RECORD = ROOT / "build" / f"inplace{_SUFFIX}.json"

Digests = dict[str, str]


def headers() -> list[Path]:
    """Return the ``.pxd`` files, relative to the root, that make their modules compiled ones."""
    return [header for header in _find("*.pxd") if header != INLINE_HEADER]


def binaries() -> list[Path]:
    """Return this interpreter's compiled modules, relative to the root."""
    return _find(f"*{_SUFFIX}")


def source_digests() -> Digests:
    """Return a digest of each file that the compiled modules depend on."""
    modules = [header.with_suffix(".py") for header in headers()]
    return _digests([Path("setup.py"), *_find("*.pxd"), *modules])


def record(sources: Digests) -> None:
    """Note that the binaries now in place were built from these sources."""
    _RECORD.write_text(json.dumps(_state(sources), indent=0), encoding="utf-8")


def is_fresh() -> bool:
    """Return whether an in-place build would change nothing."""
    return _recorded() == _state(source_digests())


def backdated(sources: Digests) -> list[Path]:
    """Return the sources that changed since the last build and yet look older than it."""
    recorded = _recorded()
    changed = [ROOT / name for name in sources if recorded and recorded.get(name) != sources[name]]
    return [path for path in changed if path.stat().st_mtime <= _RECORD.stat().st_mtime]


def _state(sources: Digests) -> Digests:
    return {"sanitize": SANITIZE, **sources, **_digests(binaries())}


def _recorded() -> Digests:
    try:
        recorded: Digests = json.loads(_RECORD.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return recorded


def _find(pattern: str) -> list[Path]:
    return sorted(
        path.relative_to(ROOT) for top in PACKAGES for path in (ROOT / top).rglob(pattern)
    )


def _digests(paths: list[Path]) -> Digests:
    return {
        path.as_posix(): hashlib.sha256((ROOT / path).read_bytes()).hexdigest() for path in paths
    }
