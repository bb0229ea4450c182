"""Finding and downloading open data. Every download goes to a server on loopback."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest

from wwarp import InputError, open_data
from wwarp._segy import opendata

CONTENT = bytes(range(256)) * 1000


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    state = SimpleNamespace(body=CONTENT, status=200, length=None, requests=[])

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.requests.append(self.path)
            self.send_response(state.status)
            self.send_header("Content-Length", str(state.length or len(state.body)))
            self.end_headers()
            self.wfile.write(state.body)

        def log_message(self, *_):
            pass

    source = opendata.Source(
        "owner/repo/commit", len(CONTENT), hashlib.sha256(CONTENT).hexdigest(), ""
    )
    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        address = f"http://127.0.0.1:{http.server_port}"
        monkeypatch.setattr(opendata, "SERVER", f"{address}/default")
        monkeypatch.setitem(opendata.SOURCES, "line.su", source)
        monkeypatch.setenv("WWARP_DATA_SERVER", address)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
        monkeypatch.delenv("WWARP_DATA", raising=False)
        monkeypatch.delenv("WWARP_OFFLINE", raising=False)
        threading.Thread(target=http.serve_forever, args=(0.01,)).start()
        yield state
        http.shutdown()


def test_downloads_once_into_the_cache(server, tmp_path):
    assert open_data("line.su") == open_data("line.su") == tmp_path / "wwarp" / "line.su"
    assert (tmp_path / "wwarp" / "line.su").read_bytes() == CONTENT
    assert server.requests == ["/owner/repo/commit/line.su"]


def test_a_damaged_cache_is_fetched_again():
    open_data("line.su").write_bytes(b"damaged")
    assert open_data("line.su").read_bytes() == CONTENT


@pytest.mark.parametrize(
    "fault, message",
    [
        ({"body": CONTENT[::-1]}, "SHA-256"),
        ({"body": CONTENT[:1000], "length": len(CONTENT)}, "SHA-256"),
        ({"body": CONTENT + b"more"}, "SHA-256"),
        ({"status": 404, "body": b"-"}, "line.su is missing.*Not Found.*WWARP_DATA"),
    ],
)
def test_a_bad_download_leaves_nothing(server, tmp_path, fault, message):
    vars(server).update(fault)
    with pytest.raises(InputError, match=message):
        open_data("line.su")
    assert not list((tmp_path / "wwarp").iterdir())


def test_a_named_folder_is_checked_and_stops_downloads(server, tmp_path, monkeypatch):
    monkeypatch.setenv("WWARP_DATA", str(tmp_path))
    with pytest.raises(InputError, match="missing from WWARP_DATA"):
        open_data("line.su")
    (tmp_path / "line.su").write_bytes(CONTENT[1:])
    with pytest.raises(InputError, match="SHA-256"):
        open_data("line.su")
    (tmp_path / "line.su").write_bytes(CONTENT)
    assert open_data("line.su") == tmp_path / "line.su"
    assert not server.requests


def test_offline_asks_nobody(server, monkeypatch):
    monkeypatch.setenv("WWARP_OFFLINE", "1")
    with pytest.raises(InputError, match="downloads are off"):
        open_data("line.su")
    assert not server.requests


def test_the_listed_sums_and_sizes_are_those_of_the_files(field, monkeypatch):
    monkeypatch.setenv("WWARP_DATA", str(field))
    for name in opendata.SOURCES.keys() - {"line.su"}:
        assert open_data(name).stat().st_size == opendata.SOURCES[name].size
