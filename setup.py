"""What pyproject.toml cannot say: an extension per .pyx file, and a program per M*.py file."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

KERNELS = Path("cython_ext")
# Unlike CFLAGS, these come last, so they can lower the optimisation.
OVERRIDES = os.environ.get("WWARP_CFLAGS", "").split()

extensions = [
    Extension(
        f"wwarp._kernels.{source.stem}",
        [str(source)],
        include_dirs=[str(KERNELS)],
        depends=sorted(str(header) for header in KERNELS.glob("*.h")),
        extra_compile_args=[
            "-O3",
            "-g0",
            "-fno-math-errno",
            "-fno-trapping-math",
            "-Wno-psabi",
            *OVERRIDES,
        ],
    )
    for source in sorted(KERNELS.glob("*.pyx"))
]
programs = [
    f"sf{source.stem[1:]} = wwarp.{source.stem}:main"
    for source in sorted(Path("user/wwarp").glob("M*.py"))
]

setup(
    ext_modules=cythonize(extensions, build_dir="build", language_level=3),
    options={"build_ext": {"parallel": os.cpu_count()}},
    entry_points={"console_scripts": programs},
)
