"""Compile every module that has a ``.pxd`` header beside it."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# One copy of Cython's memoryview support serves all modules.
SHARED = "dynsld._base._cython"
DIRECTIVES = {
    "language_level": 3,
    "infer_types": True,
    "annotation_typing": False,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "auto_pickle": False,
}
# Keys read the bits of a float through an integer view of the same memory.
FLAGS = [] if sys.platform == "win32" else ["-O2", "-g0", "-fno-strict-aliasing"]

headers = sorted(path for top in ("dynsld", "cartesian") for path in Path(top).rglob("*.pxd"))
extensions = [
    Extension(
        ".".join(header.with_suffix("").parts),
        [header.with_suffix(".py").as_posix()],
        extra_compile_args=FLAGS,
    )
    for header in headers
]
extensions.append(Extension(SHARED, ["dynsld/_base/_cython.c"], extra_compile_args=FLAGS))

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython",
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=SHARED,
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
