"""Sources that are not the usual caster: a crew's own base, a slow stream, split epochs."""

import asyncio
from itertools import count

import pytest
from pyrtcm import RTCMReader

from rovermon.config.streams import SourceSection
from rovermon.relay.health import StreamHealth
from rovermon.simulator.server import listening
from rovermon_drivers.ntrip.connection import Traffic
from rovermon_drivers.rtcm.framing import Frame, Framer
from support.outside import capture
from support.sites import equipment, field
from support.virtual import until
from support.wire import caster, gga, nmea, rtcm


def own_base(site, port):
    site.document["sources"] = {"vrs": {"protocol": "tcp", "host": "127.0.0.1", "port": port}}
    return site.running()


async def test_a_plain_tcp_base_fixes_the_rover_and_is_sent_nothing():
    heard = []

    async def base(reader, writer):
        writer.write(b"".join(f.data for f in site.caster.services["vrs"].descriptions()))
        for second in count():
            writer.write(msm(1074, range(1, 9), 1000 * second).data)
            try:
                heard.append(await asyncio.wait_for(reader.read(99), 1))
                return
            except TimeoutError:
                continue

    async with equipment() as site, listening(base) as port, own_base(site, port):
        await site.fixed()
        assert (site.stream["state"], site.stream["sent_bytes"], heard) == ("streaming", 0, [])
        assert f"from 127.0.0.1:{port}" in (await site.events("stream_up"))[0].message


@pytest.mark.parametrize(
    ("sent", "advice"),
    [(b"", "If it is a caster"), (nmea(gga()), "not RTCM 3"), (rtcm(1074), "stopped")],
)
async def test_each_fault_of_a_plain_base_is_named(sent, advice):
    async def base(reader, writer):
        writer.write(sent)
        await reader.read()

    async with equipment() as site, listening(base) as port, own_base(site, port):
        error = await until(lambda: site.stream["error"], within_s=31)
        assert (error["kind"], advice in error["message"]) == ("silent", True)


@pytest.mark.parametrize(
    ("keys", "advice"),
    [({}, "Set mountpoint"), ({"protocol": "tcp", "password": "p"}, "Remove them")],
)
def test_the_keys_must_suit_the_protocol(keys, advice):
    with pytest.raises(ValueError, match=advice):
        SourceSection(host="127.0.0.1", **keys)


async def test_a_slow_stream_within_its_silence_limit_is_streaming_throughout():
    async def script(request, reader, writer):
        writer.write(b"ICY 200 OK\r\n")
        for epoch in count():
            writer.write(msm(1074, range(1, 9), 15_000 * epoch).data)
            await asyncio.sleep(15)

    async with (
        caster(script) as seen,
        field({"sources": {"vrs": {"port": seen.port, "silence_s": 40}}}) as site,
    ):
        for _ in range(60):
            await asyncio.sleep(1)
            assert site.stream["state"] == "streaming"
        assert len(seen.requests) == 1


def msm(number, satellites, time_ms):
    """RTCM 10403.3, table 3.5-78: number, station, time, 19 bits of flags, 64 of satellites."""
    mask = sum(1 << 64 - satellite for satellite in satellites)
    return Frame.around((number << 132 | time_ms << 90 | mask << 7).to_bytes(18) + bytes(4))


@pytest.mark.parametrize(
    ("parts", "count"),
    [
        ([range(1, 10), range(10, 19), [30]], 19),
        ([range(1, 10), range(1, 10)], 9),  # split by signal, or sent in two formats
        ([range(1, 10), range(5, 13)], 12),
    ],
)
def test_a_split_constellation_counts_each_satellite_once(parts, count):
    health = StreamHealth(Traffic(), 0)
    for part in parts:
        health.observe([msm(1127, part, 1000)], 0)
    assert health.satellites == {"BeiDou": count}
    health.observe([msm(1127, [40, 41], 2000)], 0)
    assert health.satellites == {"BeiDou": 2}


def test_a_real_split_epoch_counts_the_satellites_that_pyrtcm_names():
    health, named = StreamHealth(Traffic(), 0), []
    for frame in Framer().feed(capture("rtcm/msm4.rtcm3").read_bytes()):
        health.observe([frame], 0)
        if frame.number == 1124:
            fields = vars(RTCMReader.parse(frame.data))
            if named and named[0][0] != fields["DF427"]:
                break
            named += [(fields["DF427"], v) for k, v in fields.items() if k.startswith("PRN_")]
            counted = health.satellites["BeiDou"]
    assert counted == len(set(named)) == 17
