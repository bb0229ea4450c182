"""The installed programs, through pipes."""

import numpy as np
import pytest

import wwarp

QUICK = "nb=7 nc=41 nknot=1"


@pytest.fixture
def files(sf, line):
    sf.write("ps.rsf", line.ps, o2=1000, d2=25)
    sf.write("pp.rsf", line.pp, o2=1000, d2=25, label1="PP time")
    return sf


def test_ppsmatch_writes_files_that_reproduce_its_output(files, line):
    outputs = "warpout=w.rsf vpvsout=v.rsf vpvsband=band.rsf ppwav=c.rsf psinv=b.rsf pswav=d.rsf"
    bands = "ppband=cb.rsf psband=db.rsf ppphase=0"
    run = files(f"cat ps.rsf | sfppsmatch other=pp.rsf {outputs} {bands} report=qc.png > m.rsf")
    assert "warning" not in run.stderr
    files("sfwarpwav < ps.rsf warp=w.rsf ppwav=c.rsf psinv=b.rsf > again.rsf")
    matched, header = files.read("m.rsf"), files.header("m.rsf")
    np.testing.assert_allclose(files.read("again.rsf"), matched, atol=1e-3 * np.abs(matched).max())
    assert line.likeness(matched) > 0.8 and line.error(files.read("w.rsf")) < 3
    slope = np.gradient(files.read("w.rsf"), 0.004, axis=1)
    np.testing.assert_allclose(files.read("v.rsf"), 2 * slope - 1, atol=0.01)
    assert np.mean(np.abs(files.read("v.rsf") - line.vpvs) < files.read("band.rsf")) > 0.7
    assert files.read("db.rsf").shape == files.read("d.rsf").shape and files.read("cb.rsf").any()
    assert header["trusted"] == "y" and header["label1"] == "PP time" and header["o2"] == "1000"
    assert abs(float(header["psphase"]) - 30) < 20
    assert (files.folder / "qc.png").read_bytes().startswith(b"\x89PNG")


def test_block_size_changes_nothing(files, line):
    files(f"sfppsmatch < ps.rsf other=pp.rsf {QUICK} block=5 vpvs=2.6 leeway=0.4 > m.rsf")
    start = 1.8 * line.axes[1].values
    match = wwarp.match_images(*line.images, nb=7, nc=41, nknot=1, start=start, leeway=0.4)
    np.testing.assert_allclose(files.read("m.rsf"), match.apply(line.ps), atol=2e-3)


def test_ties_are_read_in_the_units_of_the_axes(files, line):
    tied = line.warp[8, 200] + 0.015
    text = f"PP;PS;x\r\n0,8;{tied:.4f};1200\r\n".replace(".", ",")
    (files.folder / "ties.txt").write_bytes(text.encode("utf-16"))
    files(f"sfppsmatch < ps.rsf other=pp.rsf {QUICK} ties=ties.txt tietol=0.002 warpout=w.rsf >m")
    assert files.read("w.rsf")[8, 200] == pytest.approx(tied, abs=0.0025)


def test_sdwarp_starts_vpvsreg(files, line):
    files("sfsdwarp < ps.rsf other=pp.rsf vpvsout=v.rsf | cat > rough.rsf")
    assert line.error(files.read("rough.rsf")) < 6
    assert np.abs(files.read("v.rsf") - line.vpvs).mean() < 0.15
    files("sfvpvsreg < ps.rsf other=pp.rsf warp=rough.rsf envelope=n phase=30 misfit=e.rsf > w.rsf")
    misfit = files.read("e.rsf")
    assert line.error(files.read("w.rsf")) < 4 and misfit[-1] < misfit[0]


def test_time_lapse_pair(files, line):
    files.write("late.rsf", line.pp, o1=0.006)
    files("sfsdwarp < late.rsf other=pp.rsf shiftmax=0.02 > w.rsf")
    assert np.abs(files.read("w.rsf") - line.axes[1].values - 0.006)[:, 10:-10].max() < 5e-4


def test_swapped_images_are_flagged(files):
    run = files("sfsdwarp < pp.rsf other=ps.rsf > w.rsf")
    assert "swapped" in run.stderr and files.header("w.rsf")["trusted"] == "n"


def test_refusals(files, line):
    files.write("zero.rsf", 0 * line.pp)
    files.write("a.rsf", line.ps.reshape(4, 6, -1))
    files.write("b.rsf", line.pp.reshape(6, 4, -1))
    files.refuses("sfppsmatch < ps.rsf other=zero.rsf > m.rsf", "zero.rsf")
    files.refuses("sfppsmatch < ps.rsf other=pp.rsf report=qc.doc > m.rsf", "qc.doc")
    files.refuses("sfsdwarp < a.rsf other=b.rsf > w.rsf", "grid")
    files.refuses("sfsdwarp < ps.rsf other=pp.rsf strainmax=0.1 > w.rsf", "shiftmax")
    files.refuses("sfvpvsreg < ps.rsf other=pp.rsf vpvsmin=3 vpvsmax=2 > w.rsf", "Vp/Vs")


def test_report_shows_its_panels_and_warnings(line):
    with pytest.warns(UserWarning):
        limits = wwarp.WarpLimits.of_vpvs(1.4, 2.8)
        match = wwarp.match_images(*line.images, nb=7, nc=41, nknot=2, limits=limits)
    figure = wwarp.plot_match(match, line.ps, line.pp)
    titles = " ".join(axes.get_title("left") for axes in figure.axes)
    for words in ("PP", "warped only", "matched", "similarity", "Vp/Vs", "Wavelets", "spectra"):
        assert words in titles
    assert "vpvsmax=2.8" in figure.get_suptitle()
