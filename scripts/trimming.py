"""Spare the C compiler work on Cython's boilerplate. What is not recognized stays as it is."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path

# Cython copies these helpers into each module. They run only at import or after an error.
_COLD_HELPER = re.compile(
    rb"\nstatic (?=(?:void|int|Py\w+) ?\*? ?__Pyx_(?:AddTraceback|CreateCodeObjectForTraceback"
    rb"|WriteUnraisable|Raise\w+|Import\w*|Export\w+|ApiExport\w+|GetBuiltinName|[GS]etVtable"
    rb"|PyCode_New|check_binary_version)\()"
)
# These keep the hint that setup.py takes away: our own functions, and the frame of a ``try``.
_HOT_INLINE = re.compile(
    rb"\nstatic CYTHON_INLINE (?=[\w *]*?(?:__pyx_f_|__Pyx__Exception(?:Save|Reset)\())"
)
# A ``def``, the wrapper by which Python calls a ``cpdef``, a generator, or a slot of a class.
_PYTHON_FUNCTION = re.compile(
    rb"(?s)\nstatic (?=[\w *]*\b__pyx_(?:pw|pf|gb|tp)_\w+\([^;{}]*\{)(?!CYTHON_|LIGHT_|_).*?\n\}"
)
_C_LOOP = re.compile(rb"for \(__pyx_t_\d+ = |while \(1\)")
# The function in which a module imports the variables, or the classes, of other headers.
_IMPORTS = rb"(?ms)(static int __Pyx_modinit_%b_import_code\([^;\n]*\{\n)(.*?)^\}"
_CLASS_IMPORT = re.compile(
    rb"(?m)^  __pyx_mstate->__pyx_ptype_(\w+) = __Pyx_ImportType(?s:.*?)CheckSize.*\n"
    rb"(?:.*__pyx_vtabptr_\1\b.*\n)?"
)
_IDLE_IMPORT = re.compile(
    rb"(?m)^  (\w+) = PyImport_ImportModule.*\n  __Pyx_GOTREF.*\n  __Pyx_DECREF\(\1\).*\n"
)
_CLASS_MENTION = re.compile(rb"__pyx_(?:ptype|vtabptr)_(\w+)")
# Lines that name a class and do not use it: they declare it, or list it for the garbage collector.
_BOOKKEEPING = re.compile(
    rb"(?m)^(?:static struct \w+ \*| +PyTypeObject \*|  Py_(?:CLEAR|VISIT)\(\w+_state->)\w+\)?;$"
)


def trim(c_file: Path, private: bool) -> None:
    """Rewrite a file that Cython wrote, unless that has been done.

    A `private` module has its hot functions in its header, so the others are optimized less.
    """
    original = c_file.read_bytes()
    module, section, helpers = original.partition(b"Code section: utility_code_def")
    # A module imports all of every header that it sees, however indirectly, and uses little.
    module = _without_unused_classes(_without_unused_variables(module))
    if private:
        module = _PYTHON_FUNCTION.sub(_light_unless_it_loops, module)
    code = module + section + _COLD_HELPER.sub(b"\nstatic CYTHON_SMALL_CODE ", helpers)
    code = _HOT_INLINE.sub(b"\nstatic __inline ", code)
    if code != original:
        c_file.write_bytes(code)


def _light_unless_it_loops(function: re.Match[bytes]) -> bytes:
    code = function[0]
    return code if _C_LOOP.search(code) else code.replace(b"static ", b"static LIGHT_CODE ", 1)


def _without_unused_variables(module: bytes) -> bytes:
    variables = re.findall(rb"#define (\w+) \(\*__pyx_vp_", module)
    mentions = Counter(re.findall(rb"__pyx_v_\w+", module))
    if not variables or any(mentions[name] > 1 for name in variables):
        return module
    return re.sub(_IMPORTS % b"[Vv]ariable", rb"\1  return 0;\n}", module)


def _without_unused_classes(module: bytes) -> bytes:
    imports = re.search(_IMPORTS % b"[Tt]ype", module)
    if not imports:
        return module
    before, after = module[: imports.start(2)], module[imports.end(2) :]
    used = set(_CLASS_MENTION.findall(_BOOKKEEPING.sub(b"", before + after)))
    body = _CLASS_IMPORT.sub(lambda found: found[0] if found[1] in used else b"", imports[2])
    return before + _IDLE_IMPORT.sub(b"", body) + after
