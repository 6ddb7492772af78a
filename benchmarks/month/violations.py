"""Faults in the daemon itself, one for each thing that the checks claim to see."""

import os
from dataclasses import replace
from unittest.mock import patch

from benchmarks.month import checks
from rovermon.fieldwork import documents, jobs
from rovermon.outputs import influx
from rovermon.outputs.hub import Hub
from rovermon.records.epochs import Epoch
from rovermon.store import writer
from rovermon_drivers.rtcm import framing


def a_relay_that_checks_no_crc():
    def feed(framer, data, feed=framing.Framer.feed, **how):
        with patch.object(framing, "_crc24q", lambda _: 0):
            return feed(framer, data, **how)

    return patch.object(framing.Framer, "feed", feed)


def a_store_that_drops_epochs():
    def write(db, batch, write=writer._write):
        write(db, [r for r in batch if not (isinstance(r, Epoch) and r.time_us % 50_000_000 == 0)])

    return patch.object(writer, "_write", write)


def a_hub_that_never_asks_again():
    return patch.object(Hub, "requests", lambda _: ())


def a_retry_that_makes_new_points():
    def line(item, *how, line=influx.line):
        return line(item, *how).replace(",node=", f",attempt={os.urandom(4).hex()},node=", 1)

    return patch.object(influx, "line", line)


def a_verdict_by_the_limits_of_the_day():
    def fieldwork(db, config, *which, fieldwork=documents.fieldwork):
        return replace(fieldwork(db, config, *which), rules=jobs.configured_rules(config))

    return patch.object(documents, "fieldwork", fieldwork)


def a_store_that_keeps_a_row_for_each_write():
    def write(db, batch, write=writer._write):
        write(db, batch)
        db.execute("CREATE TABLE IF NOT EXISTS writes (note)")
        db.execute("INSERT INTO writes VALUES (zeroblob(400))")

    return patch.object(writer, "_write", write)


VIOLATIONS = (
    (checks.frames, a_relay_that_checks_no_crc),
    (checks.records, a_store_that_drops_epochs),
    (checks.records, a_hub_that_never_asks_again),
    (checks.records, a_retry_that_makes_new_points),
    (checks.verdicts, a_verdict_by_the_limits_of_the_day),
    (checks.growth, a_store_that_keeps_a_row_for_each_write),
)
