"""sfwwplot as installed. SVG keeps text as text, so figures are read back from it."""

from xml.etree import ElementTree

import numpy as np
import pytest

IMAGE = np.random.default_rng(1).standard_normal((60, 100))


def texts(path):
    return [node.text for node in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def test_labels_come_from_the_header_and_stay_text(sf):
    sf.write("a b.rsf", IMAGE, label1="Tid på $x_1$", unit1="µs", label2="Смещение", unit2="m")
    sf.env.pop("DISPLAY", None)
    sf(r"""cat 'a b.rsf' | sfwwplot title='$5; \frac{ & <b>=50% 地震' also=f.png > f.svg""")
    assert {"Tid på $x_1$ (µs)", "Смещение (m)", r"$5; \frac{ & <b>=50% 地震"} <= set(
        texts(sf.folder / "f.svg")
    )
    assert (sf.folder / "f.png").read_bytes().startswith(b"\x89PNG")


def test_values_are_dealt_to_panels_and_files(sf):
    sf.write("f.rsf", IMAGE[0])
    sf.write("w.rsf", IMAGE[1, :21], o1=-0.04, label1="Time", unit1="s")
    sf.write("m.rsf", [3, 1, 0.01], d1=1, label1="Iteration")
    sf(
        r"""sfwwplot f.rsf,- w.rsf,w.rsf m.rsf < f.rsf kind=';spectrum' title='x\;y;;z' \
        names='_one,1\,5;' style=';line,band' log=';;y' format=svg | cat > figure"""
    )
    found = texts(sf.folder / "figure")
    assert {"a) x;y", "b)", "c) z", "Frequency (Hz)", "RMS misfit", "0.1"} <= set(found)
    assert (found.count("_one"), found.count("1,5")) == (1, 1)


def test_one_section_of_a_cube_under_several_kinds(sf):
    sf.write("cube.rsf", np.stack([IMAGE, np.full((60, 100), np.nan), IMAGE]))
    sf("sfwwplot < cube.rsf f3=2 kind='image;wiggle;spectrum' > f.svg")
    assert {"a)", "b)", "c)"} <= set(texts(sf.folder / "f.svg"))
    sf.refuses("sfwwplot cube.rsf f3=1 > f.pdf", "trace 61", "NaN", "cube.rsf")


@pytest.mark.parametrize(
    "arguments, words",
    [
        ("a.rsf none.rsf", ["none.rsf"]),
        ("a.rsf a.rsf max1='1;2;3'", ["3 values for 2 panels"]),
        ("a.rsf a.rsf clip='1;big'", ["clip"]),
        ("a.rsf f3=1", ["f3=1"]),
        ("a.rsf min2=100", ["0 to 59"]),
        ("a.rsf,a.rsf pen=red,rot", ["pen=rot"]),
    ],
)
def test_refusals_write_nothing(sf, arguments, words):
    sf.write("a.rsf", IMAGE)
    sf.refuses(f"sfwwplot {arguments} also=f.png > f.pdf", *words)
    assert sorted(path.name for path in sf.folder.iterdir()) == ["a.rsf", "f.pdf"]
    assert not (sf.folder / "f.pdf").read_bytes()
