"""The public interface of the wwarp that is installed, as plain data.

`python describe.py > interfaceN.json`, run by a release's own Python, records that release.
"""

import dataclasses
import dis
import inspect
import json
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import wwarp

SPECIAL = ("__add__", "__radd__", "__call__", "__len__", "__iter__", "__getitem__")


def parameters(function):
    """One "name kind [default]" for each parameter, in order."""
    return [
        f"{p.name} {p.kind.name}" + ("" if p.default is p.empty else f" {shown(p.default)}")
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]


def shown(value):
    if isinstance(value, bool | str | None):
        return repr(value)
    if isinstance(value, int | float):
        return repr(float(value))
    return repr(value) if isinstance(value, tuple) else "..."


def members(cls):
    """Methods with their parameters, and None for each attribute of an instance."""
    found = {}
    if dataclasses.is_dataclass(cls):
        found |= {field.name: None for field in dataclasses.fields(cls)}
    for owner in cls.__mro__:
        if owner.__module__.startswith("wwarp"):
            found |= dict.fromkeys([*vars(owner), *inspect.get_annotations(owner)])
            found |= dict.fromkeys(assigned(vars(owner).get("__init__")))
    return {
        name: parameters(member) if inspect.isroutine(member := getattr(cls, name, None)) else None
        for name in sorted(found)
        if not name.startswith("_") or name in SPECIAL
    }


def assigned(function):
    steps = dis.get_instructions(function) if inspect.isfunction(function) else ()
    return [step.argval for step in steps if step.opname == "STORE_ATTR"]


def public(thing):
    if isinstance(thing, type) and issubclass(thing, BaseException):
        return {"bases": [base.__name__ for base in thing.__mro__]}
    described = {"parameters": parameters(thing)}
    return described | {"members": members(thing)} if isinstance(thing, type) else described


def keys(program):
    """The keys of a program, each with its kind, default, choices and bounds."""
    found = {}
    for name, key in import_module(f"wwarp.M{program[2:]}").main.options.parameters().items():
        required = getattr(key.default, "name", "") == "REQUIRED"
        found[name] = {"kind": key.kind, "default": "required" if required else shown(key.default)}
        if key.choices:
            found[name]["choices"] = list(key.choices)
        if hasattr(key, "low"):
            found[name]["bounds"] = f"{key.low} {key.high}"
    return found


def module(name):
    """Import it; `wwarp.proj` would otherwise start a chapter, which needs a running SCons."""
    with patch("wwarp._book.chapter.Engine"):
        return import_module(name)


def interface():
    proj = module("wwarp.proj")
    programs = sorted(f"sf{path.stem[1:]}" for path in Path(wwarp.__file__).parent.glob("M*.py"))
    return {
        "wwarp": {name: public(getattr(wwarp, name)) for name in wwarp.__all__},
        "wwarp.proj": {name: public(getattr(proj, name)) for name in proj.__all__},
        "programs": {program: keys(program) for program in programs},
    }


if __name__ == "__main__":
    parts = (
        f'"{part}": {{\n' + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in rows.items()) + "\n}"
        for part, rows in interface().items()
    )
    print("{\n" + ",\n".join(parts) + "\n}")
