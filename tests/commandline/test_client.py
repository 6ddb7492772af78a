import json

from support.commands import configure, refusal, write
from support.servers import http_server


def test_a_daemon_left_running_from_before_an_upgrade_is_named():
    configure({})
    with http_server(lambda *_: (200, '{"rovers": []}')) as url:
        address = {"host": "127.0.0.1", "port": int(url.rpartition(":")[2]), "key": "k"}
        write("data/daemon.json", json.dumps(address))
        assert "An older rovermon still runs" in refusal("reload", status=3)
