"""LAS files as they come: any stated unit is honoured, and no other is guessed."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wwarp
from wwarp._models import las_units

pytestmark = pytest.mark.filterwarnings("error")

FOOT = 0.3048
DEPTH = np.arange(1000, 1600, 2.0)
LAYERS = np.array([[2500, 1100, 2.2], [3000, 1600, 2.3], [2700, 1250, 2.25], [3300, 1850, 2.4]])
VP, VS, DENSITY = LAYERS[(DEPTH // 60).astype(int) % 4].T
DT, DTS, RHOB = ("DT.US/F", 1e6 * FOOT / VP), ("DTS.US/F", 1e6 * FOOT / VS), ("RHOB.G/C3", DENSITY)


def las(*curves, index="M", per_metre=1.0, ends=None, start=None):
    """The text of 600 m of layers. Each curve is its "NAME.UNIT" and its values."""
    curves = [(f"DEPT.{index}", per_metre * DEPTH), *(curves or (DT, DTS, RHOB))]
    first, last = (start or per_metre) * DEPTH[[0, -1]]
    ends = index if ends is None else ends
    lines = ["~V", "VERS. 2.0 :", "WRAP. NO :", "~W", f"STRT.{ends} {first:.4f} :"]
    lines += [f"STOP.{ends} {last:.4f} :", "NULL. -999.25 :", "~C"]
    lines += [*(f"{name} :" for name, _ in curves), "~A"]
    lines += [" ".join(f"{x:.5f}" for x in row) for row in np.transpose([v for _, v in curves])]
    return "\n".join(lines) + "\n"


def changed(curve, where, value):
    values = curve[1].copy()
    values[where] = value
    return curve[0], values


def rows(change):
    head, _, table = las().partition("~A\n")
    return f"{head}~A\n" + "\n".join(map(change, table.splitlines()))


def per_metre(unit):
    return las((f"DT.{unit}", 1e6 / VP), (f"DTS.{unit}", 1e6 / VS), RHOB)


def read(folder, text, **options):
    (folder / "w.las").write_bytes(text if isinstance(text, bytes) else text.encode())
    return wwarp.read_las(folder / "w.las", **options)


def assert_right(logs):
    assert_allclose([logs.depth, logs.vp, logs.vs, logs.density], [DEPTH, VP, VS, DENSITY], 1e-5)
    assert wwarp.model_well(logs).pp_time.n == 161


READABLE = {
    "per meter": per_metre("US/METER"),
    "uspm": per_metre("USPM"),
    "micro sign in Latin-1": per_metre("µs/m").encode("latin-1"),
    "feet": las(index="F", per_metre=1 / FOOT),
    "tenths of an inch": las(index=".1IN", per_metre=1 / 0.00254),
    "feet, with the ends converted to metres": las(
        index="FT", per_metre=1 / FOOT, ends="M", start=1
    ),
    "unit on the ends alone": las(index="", per_metre=1 / FOOT, ends="FT"),
    "velocities": las(("VP.KM/S", VP / 1000), ("VS.ft/s", VS / FOOT), RHOB),
    "other names": las(("DT4P.US/F", DT[1]), ("dt4s.usec/ft", DTS[1]), ("ZDEN.", DENSITY)),
    "repeated": las(DT, DTS, RHOB, DT),
    "two runs": las(
        changed(DT, np.s_[100:], -999.25),
        DTS,
        changed(RHOB, np.s_[200:], -999.25),
        changed(("DT.US/M", 1e6 / VP), np.s_[:90], -999.25),
        ("RHOB.K/M3", 1000 * DENSITY),
    ),
    "empty first choice": las(("DTC.", np.full(300, -999.25)), DTS, RHOB, DT),
    "scant first choice": las(changed(("DTC.US/F", DT[1]), np.s_[9:], -999.25), DTS, RHOB, DT),
    "a word for a gap": las(DT, changed(DTS, 50, 7), RHOB).replace(" 7.00000", " ******"),
    "wrapped": rows(lambda row: row.replace(" ", "\n", 1)).replace("WRAP. NO", "WRAP. YES"),
    "commas": rows(lambda row: row.replace(" ", ",")),
    "decimal commas": rows(lambda row: row.replace(".", ",")),
    "thousands": rows(lambda row: " ".join(f"{float(x):,.5f}" for x in row.split())),
    "thousands and decimal commas": rows(lambda row: f"{row[0]}.{row[1:].replace('.', ',')}"),
    "Fortran's exponents": rows(lambda row: row.replace(" ", "D+00 ")),
    "Windows's NaN": las(DT, changed(DTS, 50, 7), RHOB).replace(" 7.00000", " 1.#QNAN"),
    "tabs and old Mac lines": las().replace(" ", "\t").replace("\n", "\r"),
    "run-on nulls": las(DT, DTS, RHOB, ("GR.", -999.25 + 0 * VP)).replace(" -999.250", "-999.250"),
    "lower case": las().lower(),
    "UTF-16": las().replace("\n", "\r\n").encode("utf-16"),
}


@pytest.mark.parametrize("name", READABLE)
def test_forms_of_one_well(tmp_path, name):
    assert_right(read(tmp_path, READABLE[name]))


@pytest.mark.parametrize(
    "curves",
    [
        (DT, changed(DTS, 50, 0.9 * DT[1][50]), RHOB),
        (DT, changed(DTS, 50, 99999), RHOB),
        (DT, DTS, changed(RHOB, 50, 999.25)),
    ],
)
def test_a_bad_sample_is_bridged_with_a_warning(tmp_path, curves):
    with pytest.warns(wwarp.WwarpWarning, match="1 of 300 depths.*1100 m"):
        logs = read(tmp_path, las(*curves))
    assert_right(logs)


def test_a_wide_gap_is_bridged_with_a_warning(tmp_path):
    with pytest.warns(wwarp.WwarpWarning, match="lacks a log for 42 m below 1086 m"):
        logs = read(tmp_path, las(DT, changed(DTS, np.s_[44:64], -999.25), RHOB))
    assert logs.vs[53] == pytest.approx(1 / np.interp(53, [43, 64], 1 / VS[[43, 64]]))


def test_the_program_takes_the_remedy_that_it_names(sf):
    (sf.folder / "w.las").write_text(las(index="FT", per_metre=1 / FOOT, ends="M"))
    command = "sfwwsynth model=well las=w.las pp=pp.rsf > ps.rsf"
    sf.refuses(command, "depthunit=ft")
    sf(f"{command} depthunit=ft")
    assert sf.read("pp.rsf").shape == (161,)


def test_a_file_that_ends_early_draws_a_warning(tmp_path):
    with pytest.warns(wwarp.WwarpWarning, match="ends at 1398 .* cut short"):
        read(tmp_path, las().partition("1400.00000")[0])


@pytest.mark.parametrize(
    ("text", "cause", "remedy"),
    [
        (las(index="FT", per_metre=1 / FOOT, ends="M"), "in FT but STRT in M", {"depthunit": "ft"}),
        (las(index="RODS"), "unknown unit 'RODS'", {"depthunit": "m"}),
        (las(index=""), "no unit", {"depthunit": "m"}),
        (las(index="MS"), "by time, in MS", None),
        (per_metre(""), "DT .* no unit", {"sonicunit": "us/m"}),
        (per_metre("TICKS"), "unknown unit 'TICKS'", {"sonicunit": "us/m"}),
        (per_metre("US/F"), "m/s in its unit, US/F", {"sonicunit": "us/m"}),
        (las().replace("US/F", "US/M"), "m/s in its unit, US/M", {"sonicunit": "us/ft"}),
        (las(DT, ("DTS.US/F", 0.9 * DT[1]), RHOB), "300 of 300 .* S faster", None),
        (las().replace("1100.00000", "11OO.00000"), "DEPT .* '11OO.00000' in row 51", None),
        (las(DT, RHOB), "no S sonic", None),
        (las()[:-150].rsplit("\n", 2)[0] + "\n1590.0 100", "2 values for 4", None),
        (rows(lambda row: row.replace(" ", " 80 ", 1)), "line 14 .* 5 values for 4", None),
        (rows(lambda row: row[: 25 if row < "1008" else None]), "3 values for 4", None),
        (las(DT, changed(DTS, np.s_[:200], -1), changed(RHOB, np.s_[150:], -1)), "all three", None),
        ("", "as LAS", None),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_refusals_name_the_cause_and_their_remedy_works(tmp_path, text, cause, remedy):
    with pytest.raises(wwarp.InputError, match=cause):
        read(tmp_path, text)
    if remedy:
        assert_right(read(tmp_path, text, **remedy))


@pytest.mark.parametrize(
    ("unit", "expected"),
    [("ms/m", (1e3, -1)), ("m/ms", (1e3, 1)), ("USFT", (1e6 * FOOT, -1)), ("fps", (FOOT, 1))]
    + [(unit, None) for unit in ("ms", "us", "m", "us/", "g/c3")],
)
def test_units_of_speed(unit, expected):
    assert las_units.speed(unit) == (expected and pytest.approx(expected))
