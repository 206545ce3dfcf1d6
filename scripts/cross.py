"""Cross-compile for Windows or ARM Linux, and run the result under Wine or qemu.

``run.py windows`` and ``run.py arm`` start this once the native build is fresh, and it compiles
the C files of that build. Everything is kept in build/windows or build/arm: the platform's Python
from conda-forge, its packages, the compiled modules and a copy of the checkout. A step whose
input has not changed is not repeated.
"""

from __future__ import annotations

import hashlib
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from freshness import ROOT, is_fresh
from run import ON_ALL_CORES, check, copy_checkout, names_tests, pip

Command = Sequence[str | Path]

SETUP = runpy.run_path(str(ROOT / "setup.py"))
# These check the source or build it, which the native tests do. Tests that need them are skipped.
HOST_TOOLS = ("Cython", "mypy", "pyright", "ruff", "setuptools")
RECORD_BUILD = "import freshness; freshness.record(freshness.source_digests())"
# Rust's standard library, as in polars, takes random bytes from a DLL that Wine 8 lacks.
RANDOM_BYTES_DLL = """
#include <windows.h>
#include <ntsecapi.h>
__declspec(dllexport) BOOL WINAPI ProcessPrng(BYTE *data, SIZE_T n) {
    return RtlGenRandom(data, (ULONG)n);
}
"""


class Windows:
    """64-bit Windows: MinGW compiles, and Wine runs."""

    compiler = "x86_64-w64-mingw32-gcc"
    programs = (compiler, "wine")
    debian_packages = "gcc-mingw-w64-x86-64-win32 wine wine64"
    conda_platform = "win-64"
    wheel_platforms = ("win_amd64",)
    more_packages = ("colorama", "tzdata")  # pip judges what Windows needs by the host's system.
    suffix = ".cp311-win_amd64.pyd"
    default_tests = ("tests",)

    def __init__(self) -> None:
        self.folder = ROOT / "build/windows"
        self.prefix = self.folder / "python"
        self.site_packages = self.prefix / "Lib/site-packages"
        self.flags = [f"-I{self.prefix / 'include'}", "-static-libgcc"]
        self.libraries = [self.prefix / "python311.dll"]
        self.python: Command = ["wine", self.prefix / "python.exe"]
        self.variables = {
            "WINEPREFIX": str(self.folder / "wine"),
            "WINEDEBUG": "-all",
            "WINEPATH": f"Z:{self.prefix / 'Library/bin'}",
            # Wine must not download Mono and Gecko, and NumPy needs Microsoft's own C library.
            "WINEDLLOVERRIDES": "mscoree=;mshtml=;ucrtbase=n,b",
        }

    def prepare(self) -> None:
        dll = self.prefix / "bcryptprimitives.dll"
        if not dll.exists():
            call(["wine", "winecfg", "-v", "win10"], ROOT, **self.variables)
            source = self.folder / "random_bytes.c"
            source.write_text(RANDOM_BYTES_DLL)
            call([self.compiler, "-shared", source, "-o", dll])


class Arm:
    """64-bit ARM Linux: GCC compiles, and qemu runs."""

    compiler = "aarch64-linux-gnu-gcc"
    programs = (compiler, "qemu-aarch64")
    debian_packages = "gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user"
    conda_platform = "linux-aarch64"
    wheel_platforms = ("manylinux_2_28_aarch64", "manylinux_2_27_aarch64", "manylinux2014_aarch64")
    more_packages = ()
    suffix = ".cpython-311-aarch64-linux-gnu.so"
    # Emulation is too slow for all tests. The digests update every engine under each strategy, with
    # and without threads, and the docstrings show every public class at work.
    default_tests = (
        *(f"tests/base/test_{name}.py" for name in ("digests", "pickling", "pool")),
        "tests/project/test_documentation.py::test_docstring",
    )

    def __init__(self) -> None:
        self.folder = ROOT / "build/arm"
        self.prefix = self.folder / "python"
        self.site_packages = self.prefix / "lib/python3.11/site-packages"
        self.flags = [f"-I{self.prefix / 'include/python3.11'}", "-fPIC"]
        self.libraries: list[Path] = []
        self.python: Command = [self.prefix / "bin/emulated-python"]
        self.variables: dict[str, str] = {}

    def prepare(self) -> None:
        """Write a script that Python takes for `sys.executable`, so that tests can start Python."""
        script = Path(self.python[0])
        # On qemu's default processor, OpenBLAS leaves NaN in some products.
        qemu = "qemu-aarch64 -cpu neoverse-n1 -L /usr/aarch64-linux-gnu"
        python = shlex.quote(str(self.prefix / "bin/python3.11"))
        script.write_text(f'#!/bin/sh\nexec {qemu} -0 "$0" {python} "$@"\n')
        script.chmod(0o755)


Platform = Windows | Arm


def check_programs(platform: Platform) -> None:
    problems = []
    if missing := [name for name in platform.programs if not shutil.which(name)]:
        problems.append(
            f"This task needs {' and '.join(missing)}. On Debian: "
            f"apt-get install {platform.debian_packages}"
        )
    if not shutil.which("micromamba"):
        problems.append("This task needs micromamba, to fetch the platform's Python.")
    if problems:
        sys.exit("\n".join(problems))


def install_python(platform: Platform) -> None:
    """Install the platform's Python, with the library's dependencies and those of the tests."""
    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    lists = re.findall(r"^(?:dependencies|test) = \[(.*?)^]", project, re.MULTILINE | re.DOTALL)
    names = [*re.findall(r'"(.+?)"', "".join(lists)), *platform.more_packages]
    packages = [name for name in names if not name.startswith(HOST_TOOLS)]
    with step(platform.folder / "python.done", repr((platform.prefix, packages))) as is_needed:
        if is_needed:
            print(f"Installing Python and its packages into {platform.prefix}.", flush=True)
            shutil.rmtree(platform.prefix, ignore_errors=True)
            create = ["micromamba", "create", "--quiet", "--yes", "--channel=conda-forge"]
            target = [f"--prefix={platform.prefix}", f"--platform={platform.conda_platform}"]
            call([*create, *target, "python=3.11"])
            options = ["--quiet", "--no-compile", "--only-binary=:all:", "--python-version=3.11"]
            options += [f"--platform={name}" for name in platform.wheel_platforms]
            options += ["--disable-pip-version-check", "--upgrade", "--no-warn-conflicts"]
            call([*pip(), "install", *options, "--target", platform.site_packages, *packages])


def compile_modules(platform: Platform, copy: Path) -> None:
    """Compile each module with the flags of setup.py, and put it into the copy of the checkout."""
    compiler = ["ccache", platform.compiler] if shutil.which("ccache") else [platform.compiler]
    objects = platform.folder / "modules"
    objects.mkdir(exist_ok=True)

    def compile_module(name: str) -> None:
        path = Path(*name.split("."))
        source = SETUP["C_FOLDER"] / path.with_suffix(".c")
        flags = [*SETUP["gcc_flags"](name, isinstance(platform, Windows)), *platform.flags]
        flags += shlex.split(os.environ.get("CFLAGS", ""))
        code, binary = objects / f"{name}.o", objects / f"{name}{platform.suffix}"
        with step(objects / f"{name}.done", repr(flags) + source.read_text("utf-8")) as is_needed:
            if is_needed:
                print(f"  Compiling {name}\n", end="", flush=True)
                call([*compiler, "-DNDEBUG", *flags, "-c", source, "-o", code])
                link = [platform.compiler, "-shared", *flags]
                call([*link, code, *platform.libraries, "-o", binary])
        shutil.copy(binary, copy / f"{path}{platform.suffix}")

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(compile_module, [extension.name for extension in SETUP["extensions"]()]))


@contextmanager
def step(note: Path, inputs: str) -> Iterator[bool]:
    """Tell whether a step is needed for these inputs, and note them once it has succeeded."""
    digest = hashlib.sha256(inputs.encode()).hexdigest()
    is_needed = not note.exists() or note.read_text() != digest
    if is_needed:
        note.unlink(missing_ok=True)
    yield is_needed
    note.write_text(digest)


def call(command: Command, folder: Path = ROOT, **variables: str) -> None:
    """Run a command, and exit if it fails. Python under Wine can write only to a pipe."""
    with subprocess.Popen(
        command,
        cwd=folder,
        env=os.environ | variables,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as process:
        while process.stdout and (output := os.read(process.stdout.fileno(), 4096)):
            sys.stdout.buffer.write(output)
            sys.stdout.flush()
    check(process.returncode)


def main() -> None:
    name, *arguments = sys.argv[1:]
    platform: Platform = Windows() if name == "windows" else Arm()
    check_programs(platform)
    if not is_fresh():
        sys.exit(f"The native build is stale. Run: python scripts/run.py {name}")
    os.chdir(ROOT)
    copy = platform.folder / "checkout"
    (copy / "build").mkdir(parents=True, exist_ok=True)
    install_python(platform)
    platform.prepare()
    copy_checkout(copy)
    compile_modules(platform, copy)

    # Bytecode is kept outside the copy, which is made anew each time: emulation compiles slowly.
    variables = platform.variables | {"PYTHONPYCACHEPREFIX": str(platform.folder / "bytecode")}
    variables |= {"PYTHONPATH": str(copy), "PYTHONUNBUFFERED": "1", "DYNSLD_CROSS": name}
    call([*platform.python, "-c", RECORD_BUILD], copy / "scripts", **variables)
    if not names_tests(arguments):
        call([*platform.python, "examples/quickstart.py"], copy, **variables)
        arguments = [*platform.default_tests, *arguments]
    call([*platform.python, "-m", "pytest", *ON_ALL_CORES, *arguments], copy, **variables)


if __name__ == "__main__":
    main()
