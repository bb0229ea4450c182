"""A program written against a release keeps working: the interface may only grow.

interface1.json is that of commit 767adfc, and interface2.json that of f4551b4.
A default may change to None alone, which stands for a value that follows the data.
"""

import json
import runpy
from pathlib import Path

import pytest

import wwarp

HERE = Path(__file__).parent
RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(HERE.glob("*.json"))}
DESCRIBE = runpy.run_path(str(HERE / "describe.py"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
# A kind may widen, as from a number to a number or a file.
WIDER_KINDS = {("int", "float"), ("float", "floats"), ("float", "file"), ("int", "floats")}


def broken_calls(released, current):
    """How calls that suited the first parameters would fail with the second."""
    old, new = ([row.split(" ", 2) for row in rows] for rows in (released, current))
    by_name = {name: (place, kind, default) for place, (name, kind, *default) in enumerate(new)}
    for place, (name, kind, *default) in enumerate(old):
        if kind.startswith("VAR_"):
            # Keywords may be spelt out; `test_keywords_of_match_images` holds them.
            if kind == "VAR_POSITIONAL" and [kind] not in (row[1:] for row in new):
                yield f"*{name} is gone"
            continue
        if name not in by_name:
            yield f"{name} is gone"
            continue
        new_place, new_kind, new_default = by_name[name]
        if new_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} became {new_kind}"
        if kind in POSITIONAL and new_place != place:
            yield f"{name} moved"
        if default and new_default not in (default, ["None"]):
            yield f"the default of {name} went from {default} to {new_default}"
    for name, kind, *default in new:
        if not (default or kind.startswith("VAR_") or name in (row[0] for row in old)):
            yield f"{name} is added without a default"


def broken_keys(released, current):
    for name, old in released.items():
        if (new := current.get(name)) is None:
            yield f"{name}= is gone"
            continue
        if new["kind"] != old["kind"] and (old["kind"], new["kind"]) not in WIDER_KINDS:
            yield f"{name}= became {new['kind']}"
        if old["default"] != "required" and new["default"] not in (old["default"], "None"):
            yield f"the default of {name}= went from {old['default']} to {new['default']}"
        if lost := set(old.get("choices", ())) - set(new.get("choices", ())):
            yield f"{name}= lost {sorted(lost)}"
        if "bounds" in old and "bounds" in new:
            (low, high), (least, most) = (map(float, x["bounds"].split()) for x in (old, new))
            if least > low or most < high:
                yield f"the bounds of {name}= narrowed"
    for name, new in current.items():
        if name not in released and new["default"] == "required":
            yield f"{name}= is added as required"


@pytest.mark.parametrize(
    ("release", "module", "name"),
    [(r, m, name) for r in RELEASES for m in ("wwarp", "wwarp.proj") for name in RELEASES[r][m]],
)
def test_public_name(release, module, name):
    names = DESCRIBE["module"](module)
    assert name in names.__all__
    old, new = RELEASES[release][module][name], DESCRIBE["public"](getattr(names, name))
    faults = list(broken_calls(old.get("parameters", []), new.get("parameters", [])))
    faults += [f"no longer a {base}" for base in old.get("bases", []) if base not in new["bases"]]
    for member, signature in old.get("members", {}).items():
        if member not in new["members"]:
            faults.append(f".{member} is gone")
        elif (signature is None) != (new["members"][member] is None):
            faults.append(f".{member} changed between a method and an attribute")
        elif signature is not None:
            faults += [f".{member}: {x}" for x in broken_calls(signature, new["members"][member])]
    assert faults == []


def test_keywords_of_match_images():
    """Those that it passed on to `register_images`, whether it spells them out or not."""
    current = {row.split()[0]: row.split()[1] for row in DESCRIBE["parameters"](wwarp.match_images)}
    if "VAR_KEYWORD" in current.values():
        current |= dict(row.split()[:2] for row in DESCRIBE["parameters"](wwarp.register_images))
    released = RELEASES["interface1"]["wwarp"]["register_images"]["parameters"]
    assert [
        row for row in released if "KEYWORD_ONLY" in row and row.split()[0] not in current
    ] == []


@pytest.mark.parametrize(
    ("release", "program"), [(r, name) for r in RELEASES for name in RELEASES[r]["programs"]]
)
def test_program_keys(release, program):
    released = RELEASES[release]["programs"][program]
    assert list(broken_keys(released, DESCRIBE["keys"](program))) == []


@pytest.mark.parametrize(
    "change",
    [
        lambda b, a=1, *, c=2: 0,
        lambda a, b=1, *, d=2: 0,
        lambda a, *, b=1, c=2: 0,
        lambda a, b=3, *, c=2: 0,
        lambda a, b=1, *, c: 0,
        lambda a, b=1, *, c=2, d: 0,
    ],
)
def test_a_break_is_noticed(change):
    released = DESCRIBE["parameters"](lambda a, b=1, *, c=2: 0)
    grown = DESCRIBE["parameters"](lambda a=None, b=None, e=0, *, c=2, d=4: 0)
    assert not list(broken_calls(released, grown))
    assert list(broken_calls(released, DESCRIBE["parameters"](change)))
