"""Stands in for a browser: DATA_DIR, then the pages that are open."""

import json
import os
import sys
import threading
import time
from datetime import UTC, datetime, timedelta
from http.client import HTTPConnection
from pathlib import Path


def history(days):
    start = f"{datetime.now(UTC) - timedelta(days=days):%Y-%m-%dT%H:%M}"
    return [
        f"{route}?from={start}" for route in ("service", "grades", "series", "timeline", "alarms")
    ]


def _pushed(query):
    return f"updates?{query}", 0


# Of each page: its routes, and the pause before they are asked again. The field page and the map
# are those of a rover that stands still, and the job gains a point every 4 s.
PAGES = {
    "field": [_pushed("rover=pole&topics=revision,measurement,advice")],
    "map": [_pushed("rover=pole&topics=revision")],
    "job": [_pushed("rover=pole&topics=revision"), ("jobs fieldwork?brief", 4)],
    "fleet": [_pushed("")],
    "network": [_pushed("topics=network"), ("network/accuracy", 15), ("network/day", 60)],
    "month": [(" ".join(history(30)), 0)],
    "report": [(history(30)[0].replace("service", "reports/service.xlsx"), 0)],
}


def connect(data_dir):
    address = json.loads(Path(data_dir, "daemon.json").read_text())
    return HTTPConnection(address["host"], address["port"])


def fetch(connection, routes):
    for route in routes:
        connection.request("GET", f"/api/{route}")
        with connection.getresponse() as response:
            assert response.status == 200, route
            while response.read1():
                pass


def keep_asking(data_dir, routes, pause_s):
    connection = connect(data_dir)  # kept alive, as by a browser
    while True:
        fetch(connection, routes.split())
        time.sleep(pause_s)


if __name__ == "__main__":
    threading.excepthook = lambda failure: (print(failure, file=sys.stderr), os._exit(1))
    for page in sys.argv[2:]:
        for request in PAGES[page]:
            threading.Thread(target=keep_asking, args=(sys.argv[1], *request)).start()
