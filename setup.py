"""Compile every module that has a ``.pxd`` header beside it.

``python setup.py build_ext -i`` builds in place, and only what changed. With
DYNSLD_SANITIZE=address the build has bounds checks and AddressSanitizer, and with
DYNSLD_SANITIZE=thread it has ThreadSanitizer.
"""

import gc
import itertools
import logging
import os
import shutil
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
}
if CHECKED:
    DIRECTIVES["show_performance_hints"] = False  # Each bounds check would earn one.
LINK_FLAGS = [f"-fsanitize={SANITIZE}"] if SANITIZE else []
OPTIMIZATION = ["-O1", "-g1", "-fno-omit-frame-pointer"] if SANITIZE else ["-O3", "-g0"]
# Keys read the bits of a float through an integer view of the same memory, and the pending
# sums of range additions wrap round.
FLAGS = [*OPTIMIZATION, *LINK_FLAGS, "-fno-strict-aliasing", "-fwrapv", "-fno-plt"]
# The facades spend their time in the interpreter's functions. They run no faster at a higher level,
# and take twice as long to compile.
FACADES = ("dynsld._api.", "cartesian._")
MACROS = {
    # This marks what runs once, at import. GCC knows one way to say so, and Clang the other.
    "CYTHON_SMALL_CODE": '__attribute__((cold, optimize("O0"), optnone))',
    # The compiler chooses what to inline. Cython's hints on its helpers cost a fifth of the build.
    "CYTHON_INLINE": "__attribute__((unused))",
}
# GCC also warns of branches that Cython writes for ``None`` and that never run.
QUIET = ["attributes", "array-bounds", "stringop-overread", "unknown-warning-option"]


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
        for extension in self.extensions:
            extension.sources = c_files[extension.name]
            suit_compiler(extension, self.compiler.compiler_type)
            if "-O3" in extension.extra_compile_args and extension.name.startswith(FACADES):
                extension.extra_compile_args.append("-O1")
            if CHECKED:
                abort_on_bad_index(Path(extension.sources[0]))
        # The largest go first, so that the cores finish together.
        self.extensions.sort(key=lambda extension: -os.path.getsize(extension.sources[0]))
        self.started = itertools.count(1)
        super().build_extensions()

    def build_extension(self, extension):
        progress = f"[{next(self.started)}/{len(self.extensions)}] Compiling {extension.name}"
        self.announce(progress, logging.INFO)
        super().build_extension(extension)

    def copy_extensions_to_source(self):
        # A binary whose header is gone would hide its module's source.
        for binary in freshness.binaries():
            binary.unlink()
        super().copy_extensions_to_source()


def suit_compiler(extension, compiler_type):
    """Set the flags and macros by compiler: Windows also has MinGW, which takes those of GCC."""
    if compiler_type != "msvc":
        extension.define_macros = list(MACROS.items())
        extension.extra_compile_args = FLAGS + [f"-Wno-{name}" for name in QUIET]
        extension.extra_link_args = LINK_FLAGS


def forget_other_settings():
    """Remove C files made under other directives or flags, which no time stamp shows."""
    settings, note = repr((DIRECTIVES, FLAGS, FACADES, MACROS)), C_FOLDER / "settings"
    if not note.exists() or note.read_text() != settings:
        shutil.rmtree(C_FOLDER, ignore_errors=True)
        C_FOLDER.mkdir(parents=True)
        note.write_text(settings)


def abort_on_bad_index(c_file):
    """Make a failed bounds check fatal.

    An IndexError is only printed in a ``noexcept`` function, and elsewhere a test could take it
    for the error that it expects.
    """
    opening = b"static void __Pyx_RaiseBufferIndexError(int axis) {"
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


# Where processes are spawned, Cython's workers import this file.
if __name__ == "__main__":
    setup(ext_modules=extensions(), cmdclass={"build_ext": BuildExtensions})
