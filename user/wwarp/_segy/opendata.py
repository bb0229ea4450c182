"""Find the open field data on disk, or download them; either way, check them."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

from .._core import InputError

SERVER = "https://raw.githubusercontent.com"
_TIMEOUT_SECONDS = 20
_CHUNK_BYTES = 1 << 16


@dataclass(frozen=True)
class Source:
    """A public file: where it is kept, what it must contain, and whom to credit."""

    address: str
    size: int
    sha256: str
    credit: str


SOURCES = {
    "gom_cdp_nmo.su": Source(
        "msacchi/SeismicLab/f9d112f969a5e754753bd95a27d2e702f98b0784/SeismicLab_data",
        666448,
        "84619fb223eb0146a7ca70833d77873385104418e70624f26e4c80209305e990",
        "Gulf of Mexico gather: SAIG, University of Alberta (MIT licence)",
    ),
    "ozdata.16": Source(
        "JohnWStockwellJr/SeisUnix/4db4181f654e474507721412bd333708b62f81a1"
        "/src/demos/Noise/Ground_Roll",
        265920,
        "e0d90e98d45bb09a9fb029c4336361ffcd6c5e9b69e7244ed83bf51d97a88968",
        "Yilmaz shot record 16: CWP, Colorado School of Mines, with Seismic Unix",
    ),
    "penobscot_xl1155.sgy": Source(
        "seg/tutorials-2014/aab1cf917bc4b223e1061d2984aa1bce4bc41a1c/1410_Phase/data",
        3756244,
        "6387e1422bacc8e65a58e59d3b73f23b796cb94c2c92611dec1440f99ebfbe0d",
        "Penobscot: Nova Scotia Department of Energy and dGB Earth Sciences (CC BY-SA)",
    ),
    "25_11-24.las": Source(
        "bolgebrygg/Force-2020-Machine-Learning-competition/c8d01ee92c1c8e1ecba36f96cca6ea7b689338a1"
        "/lithology_competition/data/las_files_Lithostrat_data",
        3747573,
        "390359af128e3876c559ff85e8ae72c8df80f126fb94d844db4df93a1fd1a61a",
        "Well 25/11-24: FORCE 2020, Bormann et al., doi:10.5281/zenodo.4351156 (NLOD 2.0)",
    ),
}


def open_data(name: str, *, download: bool = True) -> Path:
    """The path of one of the open field data files, after checking its SHA-256.

    Parameters
    ----------
    name : {"gom_cdp_nmo.su", "ozdata.16", "penobscot_xl1155.sgy", "25_11-24.las"}
    download : bool
        Whether a file that is not in the cache may be fetched.

    Returns
    -------
    pathlib.Path

    Notes
    -----
    If ``WWARP_DATA`` names a folder, the file must be there and nothing is downloaded. Otherwise
    it is kept in ``$XDG_CACHE_HOME/wwarp`` (by default ``~/.cache/wwarp``) and fetched once from
    the public repository that holds it, or from the mirror named by ``WWARP_DATA_SERVER``.
    ``WWARP_OFFLINE=1`` forbids downloads. A missing or altered file raises `InputError`.
    """
    if name not in SOURCES:
        raise InputError(f"{name} is not among the open data; choose from {', '.join(SOURCES)}")
    source = SOURCES[name]
    if folder := os.environ.get("WWARP_DATA"):
        return _from_folder(Path(folder).absolute() / name, source)
    path = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "wwarp", name)
    if _intact(path, source):
        return path
    if not download or os.environ.get("WWARP_OFFLINE", "") not in ("", "0", "n"):
        raise InputError(f"{name} is missing and downloads are off; set WWARP_DATA to its folder")
    _download(path, source)
    return path


def _from_folder(path: Path, source: Source) -> Path:
    if not path.is_file():
        raise InputError(
            f"{path.name} is missing from WWARP_DATA; add it, or unset that to download"
        )
    if not _intact(path, source):
        raise InputError(f"{path} fails its SHA-256 check; replace it with the published file")
    return path


def _intact(path: Path, source: Source) -> bool:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == source.sha256
    except OSError:
        return False


def _download(path: Path, source: Source) -> None:
    from http.client import HTTPException
    from urllib.request import urlopen

    from .writer import replacing

    server = (os.environ.get("WWARP_DATA_SERVER") or SERVER).rstrip("/")
    url = f"{server}/{source.address}/{path.name}"
    remedy = "fetch it yourself and set WWARP_DATA to its folder"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with urlopen(url, timeout=_TIMEOUT_SECONDS) as reply, replacing(path) as file:
            digest = hashlib.sha256()
            while file.tell() <= source.size and (chunk := reply.read(_CHUNK_BYTES)):
                digest.update(chunk)
                file.write(chunk)
            if digest.hexdigest() != source.sha256:
                raise InputError(f"{url} fails its SHA-256 check; {remedy}")
    except InputError:
        raise
    except (OSError, HTTPException, ValueError) as error:
        cause = " ".join(str(getattr(error, "reason", error)).split())
        raise InputError(
            f"{path.name} is missing: cannot download {url} ({cause}); {remedy}"
        ) from None
