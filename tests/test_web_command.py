"""What `exactrls web` refuses, copies and serves. Nothing here is downloaded."""

import json
import threading
from http.client import HTTPConnection

import pytest

from exactrls.errors import InputError
from exactrls.web import building, serving


def _site(folder, version):
    names = ["index.html", f"exactrls-{version * 12}.zip", f"runtime-{version * 12}/pyodide.mjs"]
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(version)
    manifest = {"exactrls": names[1], "files": dict.fromkeys(names, 1)}
    (folder / "site.json").write_text(json.dumps(manifest))
    return folder


@pytest.fixture
def no_tools(tmp_path, monkeypatch):
    monkeypatch.setenv("EXACTRLS_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PATH", str(tmp_path))


@pytest.mark.usefixtures("no_tools")
def test_a_missing_npm_is_named(tmp_path):
    with pytest.raises(building.BuildError, match="needs npm: install Node"):
        building.build(tmp_path / "site")
    assert not list(tmp_path.iterdir())


@pytest.mark.usefixtures("no_tools")
@pytest.mark.parametrize("name", ["index.html", "site.json"])
def test_a_file_of_the_users_is_refused_before_any_work(tmp_path, name):
    (tmp_path / name).write_text("[1]")
    with pytest.raises(InputError, match=f"{name} is in the way"):
        building.build(tmp_path)
    with pytest.raises(InputError, match="is not a folder"):
        building.build(tmp_path / name)
    assert (tmp_path / name).read_text() == "[1]"


def test_a_second_build_replaces_the_first_and_nothing_else(tmp_path):
    output = tmp_path / "output"
    building._copy(_site(tmp_path / "a", "a"), output)
    (output / "notes.txt").write_text("mine")
    manifest = json.loads((output / "site.json").read_text())
    manifest["files"] |= {"notes.txt": 4, "../a/index.html": 1}
    (output / "site.json").write_text(json.dumps(manifest))
    building._copy(_site(tmp_path / "b", "b"), output)
    kept = {"index.html", "site.json", "notes.txt", f"exactrls-{'b' * 12}.zip"}
    assert {path.name for path in output.iterdir()} == kept | {f"runtime-{'b' * 12}"}
    assert (output / "index.html").read_text() == "b"
    assert (tmp_path / "a" / "index.html").exists()


def test_the_server_gives_only_the_site_and_only_to_this_computer(tmp_path):
    site = _site(tmp_path / "site", "a")
    (tmp_path / "outside.txt").write_text("mine")
    with serving.server(site, 0) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()

        def get(path):
            connection = HTTPConnection(*server.server_address)
            connection.request("GET", path)
            with connection.getresponse() as response:
                return response.status, response.headers["Content-Type"]

        try:
            assert server.server_address[0] == "127.0.0.1"
            assert get("/") == (200, "text/html")
            assert get(f"/runtime-{'a' * 12}/pyodide.mjs") == (200, "text/javascript")
            assert get(f"/runtime-{'a' * 12}/")[0] == get("/../outside.txt")[0] == 404
            with pytest.raises(InputError, match="cannot serve on port"):
                serving.server(site, server.server_port)
        finally:
            server.shutdown()
