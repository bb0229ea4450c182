"""Files that a release wrote open whole, and give what they gave.

`files/version1` holds what commit 767adfc wrote with

    sfwwsynth n1=200 n2=6 nsr=0.1 q=80 pp=pp.rsf warpout=true.rsf > ps.rsf
    sfsdwarp < ps.rsf other=pp.rsf vpvsout=vpvs.rsf > warp.rsf
    sfgnwav < ps.rsf other=pp.rsf warp=true.rsf nb=11 nc=41 ppwav=c.rsf pswav=d.rsf psinv=b.rsf
    sfonewav < ps.rsf other=pp.rsf warp=true.rsf nc=41 wavelet=one.rsf

and with nknot=3 for the *-knots files. `files/version2` is from commit f4551b4, which added survey
numbers and node axes. It ran on a modelled line of 150 CDPs whose PS phase turns along it:

    sfgnwav < line.rsf other=pp.rsf warp=whole.rsf nknot=0 ppwav=c.rsf psinv=b.rsf
    sfwwedit < line.rsf f2=120 n2=4 > ps.rsf
    sfwwedit < whole.rsf f2=119 n2=6 > warp.rsf

gives-NAME.rsf is that commit's output of the command NAME. Only the folder, user and host of the
history lines were replaced.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

FILES = Path(__file__).with_name("files")
WARP = "sfwarpwav < ps.rsf warp=warp.rsf"
VERSION_1 = {
    "plain": WARP,
    "inverse": f"{WARP} ppwav=c.rsf psinv=b.rsf",
    "wavelets": f"{WARP} ppwav=c.rsf pswav=d.rsf",
    "inverse-knots": f"{WARP} ppwav=c-knots.rsf psinv=b-knots.rsf",
    "wavelets-knots": f"{WARP} ppwav=c-knots.rsf pswav=d-knots.rsf",
    "one": f"{WARP} wavelet=one.rsf",
    "adjoint": "sfwarpwav < pp.rsf warp=warp.rsf other=ps.rsf ppwav=c.rsf psinv=b-knots.rsf adj=y",
    "ratios": "sfwarpwav < ps.rsf vpvs=vpvs.rsf",
    "vpvs": "sfvpvswarp < warp.rsf inv=y",
}
COMMANDS = {1: VERSION_1, 2: {"numbers": WARP, "nodes": f"{WARP} ppwav=c.rsf psinv=b.rsf"}}


@pytest.mark.parametrize(("version", "name"), [(v, name) for v in COMMANDS for name in COMMANDS[v]])
def test_released_files_give_what_they_gave(sf, version, name):
    shutil.copytree(FILES / f"version{version}", sf.folder, dirs_exist_ok=True)
    sf(f"{COMMANDS[version][name]} > out.rsf")
    expected = sf.read(f"gives-{name}.rsf")
    np.testing.assert_allclose(sf.read("out.rsf"), expected, 0, 2e-5 * np.abs(expected).max())
    old, new = sf.header(f"gives-{name}.rsf"), sf.header("out.rsf")
    axes = [f"{key}{axis}" for key in ("n", "d", "o", "label", "unit") for axis in (1, 2)]
    axes += ["survey_numbers", "cdp_axis", "cdp_o", "cdp_d"]
    assert [new.get(key) for key in axes] == [old.get(key) for key in axes]
