"""Run a task of this project in its own virtual environment, .venv, which is made on first use.

usage: python scripts/run.py TASK

  quickstart                  build the library and run examples/quickstart.py
  test [pytest arguments]     run the tests on freshly compiled modules
  sanitize [pytest arguments] run them for long with bounds checks and AddressSanitizer
  bench [NAME [section ...]]  run benchmarks/NAME.py, or every benchmark
  docs [serve]                build the manual into build/site, or serve it with its search

All that is needed is Python 3.10 or later and a C compiler (for sanitize, GCC on Linux).
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

if sys.version_info < (3, 10):  # noqa: UP036
    sys.exit("This project needs Python 3.10 or later.")

from freshness import PACKAGES, ROOT, is_fresh

ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
SANITIZED_COPY = ROOT / "build" / "sanitize"


def quickstart(arguments: list[str]) -> None:
    install()
    python("examples/quickstart.py", *arguments)


def test(arguments: list[str]) -> None:
    install("test")
    python("-m", "pytest", *arguments)


def sanitize(arguments: list[str]) -> None:
    runtime = sanitizer_runtime()
    install("test")
    copy_checkout(SANITIZED_COPY)
    build = {"DYNSLD_SANITIZE": "address", "PYTHONPATH": str(SANITIZED_COPY)}
    print("Compiling with bounds checks and AddressSanitizer.", flush=True)
    python("setup.py", "--quiet", "build_ext", "--inplace", folder=SANITIZED_COPY, **build)
    python(
        # The sanitizer writes to the descriptor as the process dies: leave that uncaptured.
        *("-m", "pytest", "--capture=sys", "--hypothesis-profile=long", *arguments),
        folder=SANITIZED_COPY,
        LD_PRELOAD=runtime,
        ASAN_OPTIONS="detect_leaks=0:allocator_may_return_null=1:handle_abort=1",
        PYTHONMALLOC="malloc",
        **build,
    )


def bench(arguments: list[str]) -> None:
    names = sorted({path.stem for path in ROOT.glob("benchmarks/*.py") if is_program(path)})
    if arguments and arguments[0] not in names:
        sys.exit(f"There is no benchmark {arguments[0]!r}. Choose from: {', '.join(names)}")
    install("bench")
    for name in arguments[:1] or names:
        python(f"benchmarks/{name}.py", *arguments[1:])


def docs(arguments: list[str]) -> None:
    install("docs")
    python("-m", "mkdocs", *(arguments or ["build"]), NO_MKDOCS_2_WARNING="1")


def is_program(path: Path) -> bool:
    return '__name__ == "__main__"' in path.read_text(encoding="utf-8")


def create_environment() -> None:
    if subprocess.call([sys.executable, "-m", "venv", ENVIRONMENT]):
        PYTHON.unlink(missing_ok=True)  # The next run must not take it for a whole one.
        sys.exit(f"Could not create {ENVIRONMENT}.")


def install(extra: str = "") -> None:
    """Install this checkout in the environment, editable, unless that is up to date."""
    digest = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    note = ENVIRONMENT / f"installed-{extra or 'library'}"
    if note.exists() and note.read_text() == digest and is_fresh():
        return
    print("Installing into .venv. The first build takes a minute or two.", flush=True)
    if subprocess.run([PYTHON, "-m", "pip", "--version"], capture_output=True).returncode:
        python("-m", "ensurepip")  # Other tools make environments without it.
    target = f".[{extra}]" if extra else "."
    python("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", target)
    note.write_text(digest)


def sanitizer_runtime() -> str:
    """Return the libraries to load before an interpreter that was built without the sanitizer."""
    compiler = os.environ.get("CC", "gcc").split()
    if sys.platform != "linux" or not shutil.which(compiler[0]):
        sys.exit("sanitize needs GCC on Linux.")
    # The C++ library is for SciPy and matplotlib, whose exceptions the sanitizer intercepts.
    libraries = [
        subprocess.check_output([*compiler, f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so.6")
    ]
    if not Path(libraries[0]).is_absolute():
        sys.exit(f"{compiler[0]} has no libasan.so, which sanitize needs.")
    return " ".join(libraries)


def copy_checkout(target: Path) -> None:
    """Mirror the sources with their time stamps, so that the copy's own build is incremental."""
    binaries = shutil.ignore_patterns("*.so", "__pycache__")
    for name in (*PACKAGES, "benchmarks", "docs", "examples", "scripts", "tests"):
        shutil.rmtree(target / name, ignore_errors=True)
        shutil.copytree(ROOT / name, target / name, ignore=binaries)
    for name in ("CONTRIBUTING.md", "LICENSE", "README.md", "pyproject.toml", "setup.py"):
        shutil.copy2(ROOT / name, target / name)


def python(*arguments: str | Path, folder: Path = ROOT, **variables: str) -> None:
    """Run the environment's interpreter, and exit if it fails."""
    status = subprocess.call([PYTHON, *arguments], cwd=folder, env=os.environ | variables)
    if status:
        sys.exit(status if status > 0 else f"Python was ended by signal {-status}.")


def main() -> None:
    tasks = {task.__name__: task for task in (quickstart, test, sanitize, bench, docs)}
    name, *arguments = sys.argv[1:] or [""]
    if name in ("-h", "--help"):
        print(__doc__)
    elif name not in tasks:
        sys.exit(__doc__)
    elif Path(sys.prefix).resolve() == ENVIRONMENT.resolve():
        tasks[name](arguments)
    else:
        # Binaries belong to one version of Python, so the environment's own must judge them.
        if not PYTHON.exists():
            create_environment()
        python(Path(__file__).resolve(), name, *arguments)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
