"""Compile every module that has a ``.pxd`` header beside it.

``python setup.py build_ext -i`` builds in place, and only what changed. With
DYNSLD_SANITIZE=address the build has checks of bounds and overflow and AddressSanitizer, and
with DYNSLD_SANITIZE=thread it has ThreadSanitizer.
"""

import gc
import itertools
import logging
import os
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

sys.path.insert(0, str(Path(__file__).resolve().parent / "scripts"))
import freshness
from freshness import SANITIZE

# One copy of Cython's memoryview support serves all modules.
SHARED = "dynsld._base._cython"
C_FOLDER = Path("build/cython")
CHECKED = SANITIZE == "address"
DIRECTIVES = {
    "language_level": 3,
    "infer_types": True,
    "annotation_typing": False,
    "boundscheck": CHECKED,
    "wraparound": False,
    "initializedcheck": CHECKED,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,
    "emit_code_comments": bool(SANITIZE),
}
if CHECKED:
    DIRECTIVES["show_performance_hints"] = False  # Each bounds check would earn one.
LINK_FLAGS = [f"-fsanitize={SANITIZE}"] if SANITIZE else []
# The facades spend their time in the interpreter's functions. They run no faster at a higher level,
# and take twice as long to compile.
FACADES = (
    SHARED,
    "dynsld._api.",
    "dynsld._data.inputs",
    *(f"cartesian.{folder}." for folder in ("_tree", "_dict", "_values")),
    *(f"cartesian.strings.{name}" for name in ("_core", "_corpus", "_index", "_sorting")),
)
MACROS = {
    # Each of these adds code, to every module or to every call, for no speed that shows.
    "CYTHON_COMPRESS_STRINGS": "0",
    "CYTHON_UNPACK_METHODS": "0",
    "PY_SSIZE_T_CLEAN": "",  # As in Cython's files, or GCC would refuse the precompiled header.
}
# The analyses behind -Wall take time, and find branches that Cython writes and that never run.
QUIET = ["all", "stringop-overread", "unknown-warning-option"]
# MSVC has no -fwrapv, so no signed int may overflow. The checked build stops at one that does.
OVERFLOW_CHECKS = [
    "-fno-wrapv",
    "-fstrict-overflow",
    "-fsanitize=signed-integer-overflow",
    "-fsanitize-undefined-trap-on-error",
]
FLAGS = [
    *(["-g1", "-fno-omit-frame-pointer", *LINK_FLAGS] if SANITIZE else ["-g0"]),
    "-fno-strict-aliasing",  # Arrays are seen under several types, as floats and as their bits.
    *(OVERFLOW_CHECKS if CHECKED else ["-fwrapv"]),
    "-ffp-contract=off",  # A fused multiply-add would round distances differently on ARM.
    "-fno-plt",
    *(f"-D{name}={value}" for name, value in MACROS.items()),
    *(f"-Wno-{name}" for name in QUIET),
]
# MSVC never assumes that pointers of different types point to different memory. From Visual Studio
# 2022 on, /fp:precise fuses no multiply-add either.
MSVC_FLAGS = ["/fp:precise", *(f"/D{name}={value}" for name, value in MACROS.items())]


def gcc_flags(module, for_windows):
    """Return the flags with which GCC or Clang compiles a module, the level first."""
    level = "-O1" if SANITIZE or module.startswith(FACADES) else "-O3"
    # Before 3.12, Python's headers tell only MSVC that Windows has 64 bits.
    return [level, *FLAGS, *(["-DMS_WIN64="] if for_windows and sys.maxsize > 2**32 else [])]


class BuildExtensions(build_ext):
    """Runs Cython and the C compiler on every core, and leaves no stale binary in place."""

    def run(self):
        self.parallel = self.parallel or os.cpu_count()
        if not self.inplace:
            super().run()
        elif self.force or not freshness.is_fresh():
            self.build_in_place()

    def build_in_place(self):
        sources = freshness.source_digests()
        for path in freshness.backdated(sources):
            path.touch()  # Cython goes by time stamps.
        self.build_lib = "build/inplace"  # An editable install would start afresh each time.
        super().run()
        freshness.record(sources)

    def build_extensions(self):
        from Cython.Build import cythonize

        forget_other_settings()
        gc.set_threshold(1_000_000)  # Collections would take a third of Cython's time.
        translated = cythonize(
            self.extensions,
            build_dir=str(C_FOLDER),
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED,
            emit_linenums=bool(SANITIZE),
            force=self.force,
            nthreads=min(int(self.parallel), 32),
            quiet=not self.verbose,
        )
        c_files = {extension.name: extension.sources for extension in translated}
        self.headers = {}
        for extension in self.extensions:
            extension.sources = c_files[extension.name]
            self.set_flags(extension)
            if CHECKED:
                abort_on_bad_index(Path(extension.sources[0]))
        # The largest go first, so that the cores finish together.
        self.extensions.sort(key=lambda extension: -os.path.getsize(extension.sources[0]))
        self.started = itertools.count(1)
        super().build_extensions()

    def set_flags(self, extension):
        if self.compiler.compiler_type == "msvc":  # Windows also has MinGW, which is GCC.
            extension.extra_compile_args = MSVC_FLAGS
            return
        extension.extra_compile_args = gcc_flags(extension.name, sys.platform == "win32")
        level = extension.extra_compile_args[0]
        extension.extra_link_args = LINK_FLAGS
        if level not in self.headers:
            self.headers[level] = self.precompile_header(level, extension.extra_compile_args)
        extension.include_dirs = [self.headers[level]]

    def precompile_header(self, level, module_flags):
        """Return a folder where GCC finds Python.h parsed. Clang, or a failure, goes without."""
        folder = Path(self.build_temp, f"header{level}")
        folder.mkdir(parents=True, exist_ok=True)
        source = folder / "all.h"
        source.write_text("#include <Python.h>\n")
        includes = [f"-I{path}" for path in self.compiler.include_dirs]
        flags = [*includes, *module_flags]
        subprocess.call([*self.compiler.compiler_so, *flags, source, "-o", folder / "Python.h.gch"])
        return str(folder)

    def build_extension(self, extension):
        progress = f"[{next(self.started)}/{len(self.extensions)}] Compiling {extension.name}"
        self.announce(progress, logging.INFO)
        super().build_extension(extension)

    def copy_extensions_to_source(self):
        # A binary whose header is gone would hide its module's source.
        for binary in freshness.binaries():
            binary.unlink()
        super().copy_extensions_to_source()


def forget_other_settings():
    """Remove C files made under other directives or flags, which no time stamp shows."""
    settings = repr((DIRECTIVES, FLAGS, FACADES))
    note = C_FOLDER / "settings"
    if not note.exists() or note.read_text() != settings:
        shutil.rmtree(C_FOLDER, ignore_errors=True)
        C_FOLDER.mkdir(parents=True)
        note.write_text(settings)


def abort_on_bad_index(c_file):
    """Make a failed bounds check fatal.

    An IndexError is only printed in a ``noexcept`` function, and elsewhere a test could take it
    for the error that it expects.
    """
    opening = b"void __Pyx_RaiseBufferIndexError(int axis) {"
    fatal = opening + b' Py_FatalError("an index is out of bounds");'
    code = c_file.read_bytes()
    if b"Out of bounds on buffer access" in code and b"__Pyx_RaiseBufferIndexError" in code:
        if opening not in code:
            sys.exit(f"{c_file}: cannot find the function that reports a bad index")
        if fatal not in code:
            c_file.write_bytes(code.replace(opening, fatal))


def extensions():
    """Return the shared support module and one extension for each header."""
    sources = {SHARED: Path(*SHARED.split(".")).with_suffix(".c")}
    for header in freshness.headers():
        sources[".".join(header.with_suffix("").parts)] = header.with_suffix(".py")
    return [Extension(name, [path.as_posix()]) for name, path in sources.items()]


# Where processes are spawned, Cython's workers may import this file, or may not. So they can be
# told nothing through Cython's global options.
if __name__ == "__main__":
    setup(ext_modules=extensions(), cmdclass={"build_ext": BuildExtensions})
