"""Run by an installation's own Python: the demo, and every file that must come with it."""

import re
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

command, shared = Path(sys.prefix, "bin/rovermon"), Path(sys.prefix, "share/rovermon")
for name in ("config/field.toml", "config/grafana/fleet.json", "systemd/rovermon.service"):
    assert (shared / name).is_file(), name

files = [shared / f"examples/tcvn9401-{name}.csv" for name in ("baselines", "control")]
adjust = [command, "network", "adjust", files[0], "--fixed", files[1], "--report", "network.xlsx"]
subprocess.run(adjust, check=True, stdout=subprocess.DEVNULL)

with suppress(OSError):  # or two demos that start together would both find the usual port free
    taken = socket.create_server(("127.0.0.1", 8421))
demo = subprocess.Popen([command, "demo", "--stay", "--lang", "en"], stdout=subprocess.PIPE)
try:
    said = b""
    while b"Ctrl-C" not in said:
        line = demo.stdout.readline()
        assert line, said.decode()
        said += line
    assert all(part in said for part in (b"Known points", b"Dual series", b"PASS"))
    url, fetch = re.search(rb"http://\S+", said)[0].decode(), build_opener(ProxyHandler({})).open
    for path in re.findall(r'"(static/.*?)"', fetch(url).read().decode()):
        assert fetch(url + path).read(), path
    for path in ("metrics", *(f"api/reports/job.{form}" for form in ("xlsx", "dxf"))):
        assert fetch(url + path).read(), path
    assert "Dãy trị đo kép" in fetch(f"{url}api/reports/job.html?lang=vi").read().decode()
finally:
    demo.terminate()
assert demo.wait(30) == 0
