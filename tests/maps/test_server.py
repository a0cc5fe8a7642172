import http.client
import threading
from http.server import ThreadingHTTPServer

import pytest

from tspgeo import InputError, maps
from tspgeo.errors import MissingFileError
from tspgeo.maps.server import page_server


@pytest.fixture
def page(tmp_path):
    (tmp_path / "private.csv").write_text("name")
    (tmp_path / "map.html").write_bytes("<p>Zürich".encode())
    return tmp_path / "map.html"


def test_the_one_page_is_served_on_loopback_and_nothing_else(page):
    def get(path, **headers):
        connection = http.client.HTTPConnection(*server.server_address, timeout=30)
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        answer = response.status, response.read()
        connection.close()
        return answer

    with page_server(page) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            assert server.server_address[0] == "127.0.0.1"
            assert get("/") == (200, page.read_bytes())
            assert get("/private.csv")[0] == 404
            assert get("/", Host="elsewhere.test")[0] == 403
        finally:
            server.shutdown()


def test_serve_opens_the_browser_and_ends_on_ctrl_c(page, monkeypatch):
    announced, opened, is_open = [], [], threading.Event()

    def until_ctrl_c(server):
        is_open.wait(30)
        raise KeyboardInterrupt

    monkeypatch.setattr("webbrowser.open", lambda url: (opened.append(url), is_open.set()))
    monkeypatch.setattr(ThreadingHTTPServer, "serve_forever", until_ctrl_c)
    maps.serve(page, announce=announced.append)
    assert opened == announced
    assert opened[0].startswith("http://127.0.0.1:")


def test_only_a_page_that_exists_is_served(page):
    with pytest.raises(InputError, match="HTML"):
        maps.serve(page.with_name("private.csv"))
    with pytest.raises(MissingFileError):
        maps.serve(page.with_name("gone.html"))
