"""The promise that stored data keeps opening.

Each release made its own fixtures, against the simulator, and noted what it read in them. They are
never made again.
"""

import gzip
import json
import sqlite3
from contextlib import closing
from pathlib import Path
from zipfile import ZipFile

import pytest

from rovermon.config.loading import parse_config
from rovermon.outputs.hub import KINDS, Hub
from rovermon.records.codec import plain
from rovermon.store import tables
from rovermon.store.database import open_store
from rovermon.store.writer import Writer
from support.commands import ask, configure, exported, rovermon, write
from support.virtual import now_us

HERE = Path(__file__).parent
CHECKS_OF_FORMAT_1 = [
    [
        1,
        1176735.938980582,
        -1.9418075680732727e-05,
        -0.0063441358506679535,
        0.0067657799956792886,
        0.07,
        True,
    ],
    [
        2,
        1176735.9328256063,
        -0.006174393696710467,
        0.002451562904752791,
        0.018820404405886393,
        0.07,
        True,
    ],
    [3, 1176735.9467558763, None, None, None, 0.07, None],
    [4, 1176735.9406888855, None, None, None, 0.07, None],
]

NODE = {"node": "n", "simulated": True}
each_format = pytest.mark.parametrize("files", ["format-1-files.zip", "format-2.zip"])


def format_1_store(*changes):
    write("data/rovermon.db", gzip.decompress((HERE / "format-1.db.gz").read_bytes()))
    configure(NODE)
    with closing(sqlite3.connect("data/rovermon.db", isolation_level=None)) as db:
        db.executescript(";".join(changes))
        return db.execute("SELECT seq, number FROM occupations").fetchall()


def test_the_migration_makes_a_backup_and_keeps_every_check_as_it_was():
    """CHECKS_OF_FORMAT_1 is what the release itself gives for the fixture."""
    positions = format_1_store()
    rovermon("job", "close", status=None)
    rovermon(
        "marks", "remove", *{o["mark"] for o in ask("occupations")["occupations"] if o["known"]}
    )
    keys = ("number", "x_north_m", "dx_m", "dy_m", "dh_m", "limit_m", "pass")
    found = ask("occupations")["occupations"]
    assert [[o[key] for key in keys] for o in found] == CHECKS_OF_FORMAT_1
    with closing(sqlite3.connect("data/rovermon-format-1.db")) as backup:
        assert backup.execute("PRAGMA user_version").fetchone() == (1,)
        assert backup.execute("SELECT seq, number FROM occupations").fetchall() == positions
    with open_store(Path("data")) as db:  # or every output would send them again
        assert db.execute("SELECT seq, number FROM occupations").fetchall() == positions


def test_what_format_1_measured_before_any_job_gets_one():
    format_1_store("UPDATE occupations SET job = NULL WHERE number = 1")
    assert len(names := [job["name"] for job in ask("job", "list")]) == 2
    assert [o["number"] for o in ask("occupations", "--job", names[1])["occupations"]] == [1]


def test_a_store_of_format_1_opens_whole():
    format_1_store()
    expected = json.loads((HERE / "format-1.json").read_text())
    with open_store(Path("data")) as db:
        kinds = {table.name: table.record for table in tables.TABLES.values()}
        for name, count in expected["rows"].items():
            assert len(list(tables.select(db, kinds[name]))) == count > 0
    assert exported()[-1].items() >= expected["last_epoch"].items()
    first = ask("occupations")["occupations"][0]
    assert first.items() >= expected["first_occupation"].items()
    rovermon("correct", first["number"], "--antenna-height", 3, "--reason", "from its own evidence")
    again = ask("occupations")["occupations"][0]
    assert round(first["height_m"] - again["height_m"], 4) == 1
    rovermon("report")


def unpacked(files, with_store=False):
    with ZipFile(HERE / files) as archive:
        archive.extractall(members=[n for n in archive.namelist() if with_store or "/" not in n])
    expected = json.loads(Path("expected.json").read_bytes())
    rover = {"link": "tcp:127.0.0.1:9", "antenna_height_m": expected["antenna_height_m"]}
    configure(NODE | {"frame": expected["frame"], "rovers": {"pole": rover}})
    return expected


def holds(found, expected):
    """A later release may add fields, and another processor may round otherwise."""
    match found, expected:
        case dict(), dict():
            return all(key in found and holds(found[key], own) for key, own in expected.items())
        case list(), list():
            return len(found) == len(expected) and all(map(holds, found, expected))
        case float(), float() | int():
            return abs(found - expected) < 1e-6
    return found == expected


def schema(folder):
    with open_store(Path(folder)) as db:
        return sorted(db.execute("SELECT sql FROM sqlite_master WHERE sql IS NOT NULL"))


def test_a_store_of_format_2_opens_whole():
    expected = unpacked("format-2.zip", with_store=True)
    records = {table.name: table.record for table in tables.TABLES.values()}
    with open_store(Path("data")) as db:
        for name, count in expected["rows"].items():
            assert db.execute(f"SELECT count(*) FROM {name}").fetchone()[0] == count > 0, name
        for name, last in expected["last"].items():
            *_, found = tables.select(db, records[name], "ORDER BY rowid")
            assert holds(plain(found), last), name
    assert holds(ask("marks", "record", "SIM-01"), expected["mark_record"])
    period = ("--from", "2026-03-01T00:00", "--to", "2026-03-01T00:01")
    assert holds(ask("plan", "--at", "10.6,106.5", *period)["epochs"][0], expected["plan"])
    (cut_short,) = ask("occupations")["occupations"]
    assert (cut_short["mark"], cut_short["flaw"]) == ("U", "interrupted")


def test_an_old_store_ends_with_the_schema_of_a_new_one():
    """So a change to a released format fails here, and needs a migration."""
    unpacked("format-2.zip", with_store=True)
    assert schema("data") == schema("new")


@pytest.mark.parametrize("with_store", [True, False])
def test_a_job_of_format_2_keeps_its_verdict_in_its_store_and_as_a_file(with_store):
    expected = unpacked("format-2.zip", with_store)["job"]
    if not with_store:
        rovermon("job", "import", "job.rovermon")
    judged = ("verdict", "problems", "points", "parcels", "sides", "staked")
    found = ask("report", "--job", "Thửa 12 (simulated)")
    assert holds(found, {key: expected[key] for key in judged})


@each_format
def test_a_raw_recording_replays_to_the_same_epochs(files):
    recorded = unpacked(files)["recorded"]
    rovermon("replay", "pole.raw")
    assert sum(bool(epoch["x_north_m"]) for epoch in recorded) > 20
    assert holds(exported(), recorded)


@each_format
def test_a_site_fit_still_converts(files):
    """It was fitted to a turn whose cosine is 0.8, a shift, and heights 2 m higher."""
    unpacked(files)
    points = write("p.csv", "name,x,y,ell ht\nP,1191100,603200,5\n")
    (point,) = ask("convert", points, "--from", "105.75", "--to", "site-fit.json")["points"]
    assert holds(point, {"x_north_m": 960, "y_east_m": 5220, "height_m": 7})


@each_format
async def test_a_hub_takes_the_mqtt_records(files):
    unpacked(files)
    config = parse_config({"node": "hub"}, Path("hub.toml").absolute())
    hub = Hub(config, writer := Writer(config.data_dir), now_us)
    last = {}
    for topic, message in json.loads(Path("mqtt.json").read_bytes()):
        hub.take(topic, json.dumps(message).encode())
        last[topic.rpartition("/")[2]] = message
    await writer.close()
    assert hub.malformed == 0
    with open_store(config.data_dir) as db:
        for kind in KINDS:
            stored = plain(list(tables.select(db, kind)))
            sent = last[tables.TABLES[kind].kind]
            common = {key: sent[key] for key in sent.keys() & stored[0].keys()}
            assert any(holds(record, common) for record in stored), kind
            assert len(common) > 1
