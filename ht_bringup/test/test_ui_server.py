"""What keeps strangers, and mistakes, away from the robot and the files."""

import http.client
import socket
from urllib.parse import urlsplit

import pytest
from ui_rig import PATIENCE, ROOM, client_of, serving
from websockets.exceptions import ConnectionClosed

from ht_bringup.cli import main, ui
from ht_bringup.ui.access import Access, RateLimit
from ht_bringup.ui.server import MOST_BYTES

MISSION = ROOM.replace("{}", "{a: {center: [3.4, 1.25], radius: 0.2}}").replace('"true"', "F a")
UPGRADE = {
    "Upgrade": "websocket",
    "Connection": "Upgrade",
    "Sec-WebSocket-Key": "A" * 22 + "==",
    "Sec-WebSocket-Version": "13",
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ui") / "missions"
    folder.mkdir()
    (folder / "lab.yaml").write_text(MISSION)
    with serving(folder, "lab.yaml") as process:
        process.folder, process.url = folder, urlsplit(process.address)
        yield process


def status_of(server, target, **headers):
    connection = http.client.HTTPConnection(server.url.netloc, timeout=PATIENCE)
    connection.request("GET", target, headers=headers)
    with connection.getresponse() as response:
        connection.close()
        return response.status


@pytest.mark.parametrize(("path", "more", "welcome"), [("/", {}, 200), ("/socket", UPGRADE, 101)])
def test_a_wrong_token_and_a_foreign_origin_or_host_get_nothing(server, path, more, welcome):
    assert server.url.hostname == "127.0.0.1"
    right, port = f"{path}?{server.url.query}", server.url.port
    assert status_of(server, right, **more, Origin=f"http://127.0.0.1:{port}") == welcome
    for target in (path, f"{path}?token=", right[:-1], f"{right}x", f"{path}?token=%C3%A9%ff"):
        assert status_of(server, target, **more) == 403
    for origin in ("http://elsewhere.test", "null", f"http://127.0.0.1:{port + 1}"):
        assert status_of(server, right, **more, Origin=origin) == 403
    for host in (f"elsewhere.test:{port}", f"127.0.0.1.elsewhere.test:{port}", "[", ""):
        assert status_of(server, right, **more, Host=host, Origin=f"http://{host}") == 403
    assert status_of(server, f"/lab.yaml?{server.url.query}") == 404


def test_a_server_for_the_network_goes_by_its_own_names_only():
    access = Access("0.0.0.0")
    for host, is_ours in {"192.0.2.7:80": True, socket.gethostname(): True, "elsewhere.test": False}.items():
        assert (not access.refusal(f"/?token={access.token}", [host], [], "192.0.2.7")) == is_ours
    assert access.refusal(f"/?token={access.token}", ["localhost"] * 2, [], "127.0.0.1")


def test_the_rate_limit_allows_a_burst_and_then_its_rate():
    limit = RateLimit(10)
    assert sum(limit.allows(1e9) for _ in range(100)) == 20
    assert sum(limit.allows(1e9 + 0.5) for _ in range(100)) == 5


@pytest.mark.parametrize(
    ("texts", "code"),
    [
        (["x" * (MOST_BYTES + 1)], 1009),
        (['{"id": 1, "request": "edit", "arguments": {"a": ' + "[" * 10**5], 1007),
        (['{"id": 1, "request": "none"}'] * 2000, 1008),
    ],
    ids=["large", "deep", "many"],
)
def test_a_client_past_a_limit_is_cut_off(server, texts, code):
    with client_of(server.address, max_queue=None) as client:
        with pytest.raises(ConnectionClosed):
            for text in texts:
                client.socket.send(text)
            while True:
                client.socket.recv(PATIENCE)
        assert client.socket.close_code in (code, 1006)  # a reset may overtake the reason


def test_bad_requests_are_refused_and_write_nothing(server):
    with client_of(server.address) as client:
        client.ask("reset")
        edits = client.until(bool)["edits"]
        region = edits["regions"][0]
        for request, arguments, cause in (
            ("_move", {}, "no such request"),
            ("go_to", {"position": ["nan", 1]}, "position"),
            ("go_to", {"position": [9, 9]}, "outside the workspace"),
            ("set_signal", {"name": "bell", "value": True}, "unknown signal"),
            ("add_urgent_task", {"formula": "F b"}, "unknown region"),
            ("edit", {"edits": edits | {"regions": [region | {"name": 'a"\ntask: x'}]}}, "cannot be a name"),
            ("save", {"name": "../lab.yaml", "overwrite": True}, "plain file name"),
            ("open", {"name": "gone.yaml"}, "cannot be read"),
        ):
            assert cause in client.ask(request, **arguments)["error"]
        assert client.until(bool)["status"]["status"] == "idle"
    assert [path.name for path in server.folder.parent.rglob("*")] == ["missions", "lab.yaml"]
    assert (server.folder / "lab.yaml").read_text() == MISSION


def test_the_robot_carries_on_past_a_closed_page_and_one_that_reads_nothing(server):
    with client_of(server.address, max_queue=1, close_timeout=0) as slow:
        for _ in range(20):
            slow.socket.send('{"id": 1, "request": "frame"}')
        with client_of(server.address) as closed:
            assert "error" not in closed.ask("start")
        with client_of(server.address) as client:
            assert client.until(lambda parts: parts["status"]["status"] == "succeeded")["status"]["word"] == [
                "a"
            ]


def test_bad_arguments_are_named(server, tmp_path, capsys, monkeypatch):
    (tmp_path / "real.yaml").write_text(MISSION.partition("simulation")[0])
    for arguments, cause in (
        ([str(tmp_path / "gone.yaml")], "gone.yaml: cannot be read"),
        ([str(tmp_path / "real.yaml")], "real.yaml: simulation: is missing"),
        (["--port", str(server.url.port)], "Address already in use"),
        (["--port", "70000"], "from 0 to 65535"),
        (["--namespace", "robot"], "goes with --ros"),
    ):
        assert main(["ui", *arguments]) == 2
        assert cause in capsys.readouterr().err
    monkeypatch.setattr(ui, "find_spec", lambda name: None)
    assert main(["ui"]) == 2
    assert "pip install 'websockets" in capsys.readouterr().err
