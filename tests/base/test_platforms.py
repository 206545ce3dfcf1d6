"""Limits on the number of threads, and compilers other than those at hand."""

import ctypes
import os
import runpy
import shutil
import subprocess
import sys
from types import SimpleNamespace

import freshness
import numpy as np
import pytest
from programs import CROSS

from dynsld import compiled
from dynsld._base import cores
from dynsld._base.constants import MAX_LANES
from dynsld._dendrogram.order import Sorter

V1 = {"cpu.cfs_quota_us": "250000\n", "cpu.cfs_period_us": "100000\n"}


def thread_count(workers):
    """The lanes of a job that has enough work for any number of threads."""
    return Sorter([np.zeros(10**6, np.int64).data], workers).most_lanes


def system_with(folder, membership, files):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in {"proc/self/cgroup": membership, **files}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


@pytest.mark.parametrize(
    ("membership", "files", "quota"),
    [
        ("0::/\n", {"cpu.max": "150000 100000\n"}, 2),
        ("0::/\n", {"cpu.max": "max 100000\n"}, None),
        ("0::/a/b\n", {"a/b/cpu.max": "800000 100000", "a/cpu.max": "10000 100000"}, 1),
        ("0::/a\n", {"other/cpu.max": "100000 100000"}, None),
        ("3:cpu,cpuacct:/docker/x\n", {f"cpu,cpuacct/{k}": v for k, v in V1.items()}, 3),
        ("3:cpuacct,cpu:/a\n2:cpuset:/\n", {f"cpu/a/{k}": v for k, v in V1.items()}, 3),
        ("1:cpu:/\n", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, None),
        ("nonsense", {"cpu.max": "1 0"}, None),
    ],
)
def test_cpu_quota(tmp_path, membership, files, quota):
    assert cores.cpu_quota(system_with(tmp_path, membership, files)) == quota


def test_the_core_limit_keeps_within_the_quota(tmp_path, monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setattr(cores.os, "cpu_count", lambda: 16)
    monkeypatch.setattr(cores, "_SYSTEM", tmp_path / "no cgroups")
    assert cores.core_limit() == 16
    limited = system_with(tmp_path, "0::/", {"cpu.max": "300000 100000"})
    monkeypatch.setattr(cores, "_SYSTEM", limited)
    assert cores.core_limit() == 3


@pytest.mark.parametrize(
    ("text", "limit"),
    [("1", 1), (" 4, 2", 4), ("99", 16), ("", 16), ("0", 16), ("-1", 16), ("1.5", 16), ("all", 16)],
)
def test_the_core_limit_heeds_omp_num_threads(tmp_path, monkeypatch, text, limit):
    monkeypatch.setattr(cores.os, "cpu_count", lambda: 16)
    monkeypatch.setattr(cores, "_SYSTEM", tmp_path)
    monkeypatch.setenv("OMP_NUM_THREADS", text)
    assert cores.core_limit() == limit


@pytest.mark.skipif(not (compiled and sys.platform == "win32"), reason="needs Windows")
def test_the_default_thread_count_follows_the_affinity_on_windows():
    system, process = ctypes.windll.kernel32, ctypes.c_void_p(-1)
    allowed, every = ctypes.c_size_t(), ctypes.c_size_t()
    assert system.GetProcessAffinityMask(process, ctypes.byref(allowed), ctypes.byref(every))
    assert thread_count(0) == min(allowed.value.bit_count(), cores.core_limit())
    assert system.SetProcessAffinityMask(process, ctypes.c_size_t(allowed.value & -allowed.value))
    try:
        assert (thread_count(0), thread_count(5)) == (1, 5)
    finally:
        system.SetProcessAffinityMask(process, allowed)


@pytest.mark.skipif(not (compiled and sys.platform == "linux"), reason="needs affinities")
def test_the_default_thread_count_follows_the_limit_and_the_affinity():
    allowed = os.sched_getaffinity(0)
    assert thread_count(0) == min(len(allowed), cores.core_limit(), MAX_LANES)
    os.sched_setaffinity(0, [min(allowed)])
    try:
        assert (thread_count(0), thread_count(5)) == (1, 5)
    finally:
        os.sched_setaffinity(0, allowed)


@pytest.mark.parametrize("compiler", ["msvc", "mingw32", "unix"])
def test_flags_follow_the_compiler(compiler, monkeypatch):
    setuptools = pytest.importorskip("setuptools")
    monkeypatch.setattr(sys, "path", sys.path[:])
    build = runpy.run_path(str(freshness.ROOT / "setup.py"))["BuildExtensions"]
    command, extension = build(setuptools.Distribution()), setuptools.Extension("dynsld.any", [])
    command.compiler = SimpleNamespace(compiler_type=compiler)
    command.headers = {"-O1": "parsed", "-O3": "parsed"}
    command.set_flags(extension)
    flags = {*extension.extra_compile_args}
    assert ({"-fno-strict-aliasing", "-ffp-contract=off"} <= flags) == (compiler != "msvc")
    assert ("/fp:precise" in flags) == (compiler == "msvc")


@pytest.mark.skipif(sys.maxsize < 2**32, reason="needs a 64-bit Python")
def test_mingw_is_told_that_windows_has_64_bits(monkeypatch):
    pytest.importorskip("setuptools")
    monkeypatch.setattr(sys, "path", sys.path[:])
    gcc_flags = runpy.run_path(str(freshness.ROOT / "setup.py"))["gcc_flags"]
    assert "-DMS_WIN64=" in gcc_flags("dynsld.any", for_windows=True)
    assert "-DMS_WIN64=" not in gcc_flags("dynsld.any", for_windows=False)


@pytest.mark.skipif(sys.maxsize < 2**32, reason="needs a 64-bit Python")
@pytest.mark.parametrize("name", ["Windows", "Arm"])
def test_only_the_cross_build_for_windows_defines_ms_win64(name, tmp_path, monkeypatch):
    pytest.importorskip("setuptools")
    monkeypatch.setattr(sys, "path", sys.path[:])
    import cross

    platform, commands = getattr(cross, name)(), []
    platform.folder = tmp_path
    (tmp_path / "probe.c").write_text("")
    monkeypatch.setitem(cross.SETUP, "C_FOLDER", tmp_path)
    monkeypatch.setitem(cross.SETUP, "extensions", lambda: [SimpleNamespace(name="probe")])

    def pretend_to_compile(command):
        commands.append(command)
        command[-1].write_text("")

    monkeypatch.setattr(cross, "call", pretend_to_compile)
    cross.compile_modules(platform, tmp_path)
    (compilation,) = (command for command in commands if "-c" in command)
    assert ("-DMS_WIN64=" in compilation) == (name == "Windows")


# Clang's headers need its own macro. Without that, the code after them takes the branch for MSVC.
AS_MSVC = """
#include <intrin.h>
#undef __clang__
#define CYTHON_INLINE __inline
"""
USE_OF_ATOMICS = """
int use(int32_t *word, int64_t *field) {
    sld_prefetch(*field);
    sld_pause();
    sld_store(word, sld_load(word + 1));
    return sld_exchange(word, 1) + sld_add(word, 2) + sld_replace(word, 3, 4);
}
"""


@pytest.mark.skipif(bool(CROSS) or not shutil.which("clang"), reason="needs Clang")
def test_the_atomics_for_msvc_compile_in_the_microsoft_mode_of_clang():
    header = (freshness.ROOT / "dynsld/_base/parallel.pxd").read_text(encoding="utf-8")
    source = AS_MSVC + header.split('"""')[1] + USE_OF_ATOMICS
    mode = ["--target=x86_64-pc-windows-msvc", "-ffreestanding", "-O1"]
    strict = ["-Werror", "-Wgnu", "-Wno-deprecated-declarations"]
    command = ["clang", *mode, *strict, "-S", "-o", "-", "-x", "c", "-"]
    result = subprocess.run(command, input=source, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    code = " ".join(result.stdout.split())
    for instruction in "prefetcht0", "pause", " xchgl", "lock xaddl", "lock cmpxchgl":
        assert instruction in code
