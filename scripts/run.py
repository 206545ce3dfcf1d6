"""Run a task of this project in its own virtual environment, .venv, which is made on first use.

usage: python scripts/run.py TASK

  quickstart                  build the library and run examples/quickstart.py
  test [pytest arguments]     run the tests on freshly compiled modules, on all cores
  sanitize [pytest arguments] run them for long with bounds checks and AddressSanitizer
  races [pytest arguments]    run those that use threads with ThreadSanitizer
  oldest [pytest arguments]   run them on the least declared versions, in build/oldest
  windows [pytest arguments]  cross-compile, and run the quickstart and the tests under Wine
  arm [pytest arguments]      the same for ARM Linux under qemu, with a slice of the tests
  bench [NAME [section ...]]  run benchmarks/NAME.py, or every benchmark
  docs [serve]                build the manual into build/site, or serve it with its search

All that is needed is Python 3.10 or later and a C compiler (for the sanitizers, GCC on Linux).
The tasks for other platforms run on Linux, and name the programs that they lack.
"""

from __future__ import annotations

import hashlib
import importlib.util
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

if sys.version_info < (3, 10):  # noqa: UP036
    sys.exit("This project needs Python 3.10 or later.")

from freshness import PACKAGES, ROOT, is_fresh

ENVIRONMENT = ROOT / ("build/oldest" if sys.argv[1:2] == ["oldest"] else ".venv")
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
BASE_PYTHON = Path(
    sys.base_prefix, "python.exe" if os.name == "nt" else f"bin/python3.{sys.version_info.minor}"
)
# A later "-n0" overrides this, and so does "--pdb".
ON_ALL_CORES = ["--numprocesses=auto", "--maxprocesses=8", "--dist=worksteal"]
# ThreadSanitizer cannot follow a child that is forked while threads exist, or import polars.
THREADED_TESTS = [
    *("-k", "threads and not fork", "tests/base", "tests/engine", "tests/forest"),
    *("tests/graph/test_graph_engine.py", "tests/tracking/test_tracker_rule.py"),
    *("tests/sequence/test_list.py", "tests/strings/test_against_slices.py"),
]
BUILD_STEP = re.compile(r"\[ *(\d+)/(\d+)] (Cythonizing|Compiling) ")


def quickstart(arguments: list[str]) -> None:
    install()
    python("examples/quickstart.py", *arguments)


def test(arguments: list[str]) -> None:
    install("test")
    python("-m", "pytest", *ON_ALL_CORES, *arguments)


def sanitize(arguments: list[str]) -> None:
    # The C++ library is for SciPy and matplotlib, whose exceptions the sanitizer intercepts.
    test_sanitized(
        "address",
        [*ON_ALL_CORES, "--hypothesis-profile=long", *arguments],
        LD_PRELOAD=compiler_libraries("libasan.so", "libstdc++.so.6"),
        ASAN_OPTIONS="detect_leaks=0:allocator_may_return_null=1:handle_abort=1",
        PYTHONMALLOC="malloc",
    )


def races(arguments: list[str]) -> None:
    test_sanitized(
        "thread",
        arguments if names_tests(arguments) else [*THREADED_TESTS, *arguments],
        LD_PRELOAD=compiler_libraries("libtsan.so", "libstdc++.so.6"),
        TSAN_OPTIONS="halt_on_error=1:allocator_may_return_null=1",
        OPENBLAS_NUM_THREADS="1",
    )


def oldest(arguments: list[str]) -> None:
    if sys.version_info >= (3, 13):
        sys.exit(f"The oldest NumPy needs Python 3.10 to 3.12. Remove {ENVIRONMENT}, and use one.")
    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    bounds = re.findall(r'"([\w-]+)>=([\d.]+)(?:,<[\d.]+)?(;[^"]+)?"', project)
    pins = ENVIRONMENT / "pins.txt"
    pins.write_text("".join(f"{name}=={least}{marker}\n" for name, least, marker in bounds))
    # As a URI, since pip splits these at spaces.
    install("test", PIP_CONSTRAINT=pins.as_uri(), PIP_BUILD_CONSTRAINT=pins.as_uri())
    python("-m", "pytest", *ON_ALL_CORES, *arguments)


def windows(arguments: list[str]) -> None:
    install("test")
    python("scripts/cross.py", "windows", *arguments)


def arm(arguments: list[str]) -> None:
    install("test")
    python("scripts/cross.py", "arm", *arguments)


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


def names_tests(arguments: list[str]) -> bool:
    return any(argument.startswith(("tests", "./tests")) for argument in arguments)


def is_program(path: Path) -> bool:
    return '__name__ == "__main__"' in path.read_text(encoding="utf-8")


def create_environment() -> None:
    if subprocess.call([sys.executable, "-m", "venv", "--without-pip", ENVIRONMENT]):
        PYTHON.unlink(missing_ok=True)  # The next run must not take it for a whole one.
        sys.exit(f"Could not create {ENVIRONMENT}.")


def install(extra: str = "", **variables: str) -> None:
    """Install this checkout in the environment, editable, unless that is up to date."""
    digest = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    note = ENVIRONMENT / f"installed-{extra or 'library'}"
    if note.exists() and note.read_text() == digest and is_fresh():
        return
    print(f"Installing into {ENVIRONMENT}. The first build takes a minute or two.", flush=True)
    target = f".[{extra}]" if extra else "."
    # Only when it is verbose does pip pass on what the build prints.
    options = ["--verbose", "--disable-pip-version-check", "--no-compile", "--editable"]
    run_with_progress([*pip(), "install", *options, target], ROOT, **variables)
    note.write_text(digest)


def pip() -> list[str | Path]:
    """Return the command for pip. To borrow that of the base interpreter saves seconds."""
    if importlib.util.find_spec("pip"):
        return [sys.executable, "-m", "pip"]
    if BASE_PYTHON.exists():
        usage = subprocess.run([BASE_PYTHON, "-m", "pip", "--help"], capture_output=True).stdout
        if b"--python " in usage:
            return [BASE_PYTHON, "-m", "pip", "--python", sys.executable]
    python("-m", "ensurepip")
    return [sys.executable, "-m", "pip"]


def test_sanitized(sanitizer: str, arguments: list[str], **variables: str) -> None:
    """Build a copy of the checkout with a sanitizer, and run its tests."""
    install("test")
    copy = ROOT / "build" / f"sanitize-{sanitizer}"
    copy_checkout(copy)
    build = {"DYNSLD_SANITIZE": sanitizer, "PYTHONPATH": str(copy)}
    print(f"Building {copy}.", flush=True)
    run_with_progress([PYTHON, "setup.py", "build_ext", "--inplace"], copy, **build)
    # The sanitizer writes to the descriptor as the process dies: leave that uncaptured. The workers
    # of pytest-xdist inherit it.
    python("-m", "pytest", "--capture=sys", *arguments, folder=copy, **build, **variables)


def compiler_libraries(*names: str) -> str:
    """Return the libraries to load before an interpreter that was built without a sanitizer."""
    compiler = os.environ.get("CC", "gcc").split()
    if sys.platform != "linux" or not shutil.which(compiler[0]):
        sys.exit("The sanitizers need GCC on Linux.")
    libraries = [
        subprocess.check_output([*compiler, f"-print-file-name={name}"], text=True).strip()
        for name in names
    ]
    if not Path(libraries[0]).is_absolute():
        sys.exit(f"{compiler[0]} has no {names[0]}, which this task needs.")
    return " ".join(libraries)


def copy_checkout(target: Path) -> None:
    """Mirror the sources with their time stamps, so that the copy's own build is incremental."""
    binaries = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    for name in (*PACKAGES, "benchmarks", "docs", "examples", "scripts", "tests"):
        shutil.rmtree(target / name, ignore_errors=True)
        shutil.copytree(ROOT / name, target / name, ignore=binaries)
    for name in ("CONTRIBUTING.md", "LICENSE", "README.md", "pyproject.toml", "setup.py"):
        shutil.copy2(ROOT / name, target / name)


def python(*arguments: str | Path, folder: Path = ROOT, **variables: str) -> None:
    """Run the environment's interpreter, and exit if it fails."""
    check(subprocess.call([PYTHON, *arguments], cwd=folder, env=os.environ | variables))


def run_with_progress(command: list[str | Path], folder: Path, **variables: str) -> None:
    """Run a build and show only its steps. If it fails, show the whole output and exit."""
    lines = []
    with subprocess.Popen(
        command,
        cwd=folder,
        env=os.environ | variables | {"PYTHONUNBUFFERED": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    ) as process:
        for line in process.stdout or ():
            lines.append(line)
            for step, steps, phase in BUILD_STEP.findall(line):
                if int(step) % 10 == 0 or step == steps:
                    print(f"  {phase} module {step} of {steps}", flush=True)
    if process.returncode:
        sys.stderr.writelines(lines)
    check(process.returncode)


def check(status: int) -> None:
    if status:
        sys.exit(status if status > 0 else f"Python was ended by signal {-status}.")


def main() -> None:
    every = quickstart, test, sanitize, races, oldest, windows, arm, bench, docs
    tasks = {task.__name__: task for task in every}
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
