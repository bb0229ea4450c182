"""Targets: build (the default), test, check, install, demo, book, bench and docs."""

import os
import sys
from pathlib import Path

Help(
    """
scons build     compile the kernels in place and link the programs into this Python
scons test      run the tests
scons check     run ruff and mypy
scons install   install a copy into this Python, or under prefix=DIR
scons demo      match a modelled PS line to PP and draw demo/qc.png
scons book      rebuild every figure and the gallery (use -j)
scons bench     print the table of speed and memory
scons docs      regenerate the reference pages
"""
)

programs_dir = str(Path(sys.executable).parent)
env = Environment(ENV=dict(os.environ), tools=[], PYTHON=sys.executable)
env.PrependENVPath("PATH", programs_dir)
PIP = '"$PYTHON" -m pip install --quiet --disable-pip-version-check'


def task(name, needs, *commands):
    return AlwaysBuild(env.Alias(name, needs, list(commands)))


program_names = env.Value(sorted(path.name for path in Path("user/wwarp").glob("M*.py")))
built = env.Command(
    "build/stamp",
    ["setup.py", "pyproject.toml", program_names, env.Value(sys.prefix), Glob("cython_ext/*.*")],
    [PIP + " --no-deps --no-build-isolation --editable .", Touch("$TARGET")],
)
Default(env.Alias("build", built))

task("test", built, '"$PYTHON" -m pytest --numprocesses=auto')
task("check", built, "ruff check .", "ruff format --check .", "mypy")
env["PREFIX"] = ARGUMENTS.get("prefix")
task("install", [], PIP + (' --prefix "$PREFIX" .' if env["PREFIX"] else " ."))
task("bench", built, '"$PYTHON" -m bench')
