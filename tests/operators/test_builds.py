"""The kernels' own tests again: without AVX2, and rebuilt under AddressSanitizer."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
KERNEL_TESTS = [
    "tests/operators/test_warp.py",
    "tests/operators/test_solvers.py",
    "tests/balancing/test_operators.py",
    "tests/registration/test_paths.py",
    "tests/moveout/test_geometry.py",
    "tests/moveout/test_fit.py::test_the_banded_solve_equals_dense_least_squares",
]


def run(*arguments, cwd=ROOT, **variables):
    result = subprocess.run(
        [sys.executable, *arguments],
        cwd=cwd,
        env=os.environ | {"PYTEST_ADDOPTS": ""} | variables,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def run_kernel_tests(**variables):
    return run("-m", "pytest", "-qs", "-p", "no:cacheprovider", *KERNEL_TESTS, **variables)


def test_the_baseline_instruction_set():
    assert " passed" in run_kernel_tests(WWARP_NO_AVX="1")


def test_under_address_sanitizer(tmp_path):
    found = subprocess.run(["cc", "-print-file-name=libasan.so"], capture_output=True, text=True)
    library = found.stdout.strip()
    if not os.path.isabs(library):
        pytest.skip("needs GCC's libasan")
    for name in ("user", "cython_ext"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("*.so"))
    for name in ("setup.py", "pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tmp_path)
    run("setup.py", "build_ext", "--inplace", cwd=tmp_path, WWARP_CFLAGS="-fsanitize=address -O0")
    variables = {
        "PYTHONPATH": str(tmp_path / "user"),
        "LD_PRELOAD": library,
        "ASAN_OPTIONS": "detect_leaks=0",
    }
    loaded = run("-c", "from wwarp._kernels import sinc; print(sinc.__file__)", **variables)
    assert b"__asan_report" in Path(loaded.strip()).read_bytes()
    assert " passed" in run_kernel_tests(**variables)
