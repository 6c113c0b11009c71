"""`fetch` against a server on loopback. No test asks the real address."""

import hashlib
import shutil
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest

import transitopt as to
from transitopt.instances import public
from transitopt.instances.public import fetching
from transitopt.studies.papers import cat_swarm
from transitopt.studies.papers.comparing import Effort

from support import CASES, SHARED, cli, cli_json, refusal


@pytest.fixture
def server(folder, monkeypatch):
    """Serves the folder `site` in place of the collection. `asked` lists the requests."""

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            server.asked.append(self.path)

    server = HTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder / "site"))
    server.asked = []
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    monkeypatch.setattr(fetching, "SOURCE", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setattr(public, "cache_folder", lambda part: folder / "cache" / part)
    monkeypatch.setenv("no_proxy", "*")
    yield server
    server.shutdown()
    server.server_close()


def served(file):
    path = Path("site", file.place)
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


@pytest.fixture
def files(server, monkeypatch):
    """A generated city stands in for Mumford0, with its own sums."""
    cli("generate", "routes", "--size", 30)
    for file in public.files_of("mumford0"):
        data = Path(f"routes-30-0-{file.table}.csv").read_bytes()
        served(file).write_bytes(data)
        digest = hashlib.sha256(data).hexdigest()
        monkeypatch.setitem(public.NETWORKS["mumford0"], file.table, digest)
    return public.files_of("mumford0")


def test_a_network_is_fetched_once_and_then_found_by_name(server, files):
    assert "transitopt fetch mumford0" in refusal("solve", "mumford0-routes")
    for _ in range(2):
        assert cli_json("fetch", "mumford0")["instances"] == ["mumford0-routes"]
    assert len(server.asked) == 3
    wanted = to.load("routes-30-0.toml").network.content()
    assert to.load("mumford0-routes").network.content() == wanted
    last = cat_swarm.experiments(Effort(True, None, None))[-1]
    assert [city["name"] for city in last.study["instances"]] == ["mumford0"]


def test_a_file_with_another_sum_is_not_kept(files):
    served(files[1]).write_text("from,to,travel_time\n1,2,3\n")
    assert "SHA-256" in refusal("fetch", "mumford0")
    assert not files[1].cached.exists()


def test_a_damaged_cache_is_noticed_and_mended(server, files):
    cli("fetch", "mumford0")
    files[2].cached.write_text("from,to,demand\n1,2,3\n")
    assert "damaged" in refusal("solve", "mumford0-routes")
    cli("fetch", "mumford0")
    assert server.asked[3:] == [f"/{files[2].place}"]


def test_a_missing_file_names_the_cause(files):
    served(files[0]).unlink()
    assert "404" in refusal("fetch", "mumford0")


def test_offline_it_says_where_to_put_the_files_and_that_works(server, files):
    server.shutdown()
    server.server_close()
    message, home = refusal("fetch", "mumford0"), files[0].cached.parent
    assert str(home) in message
    assert all(file.place in message for file in files)
    shutil.copytree(served(files[0]).parent, home)
    assert len(to.load("mumford0-routes").network.stops) == 30


def test_an_unknown_set_asks_nothing(server):
    assert "Did you mean" in refusal("fetch", "mumfrod")
    assert server.asked == []


@pytest.mark.shared
def test_the_pinned_sums_are_those_of_the_public_files(server):
    for file in (file for network in public.NETWORKS for file in public.files_of(network)):
        shutil.copyfile(file.within(SHARED / "data"), served(file))
    for name in cli_json("fetch")["instances"]:
        assert to.load(name).fingerprint == to.load(CASES / f"{name}.toml").fingerprint
