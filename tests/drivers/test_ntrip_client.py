import asyncio
import base64
import socket
import ssl
from itertools import pairwise

import pytest
import trustme

from rovermon.simulator.server import listening
from rovermon_drivers.ntrip.client import NtripClient
from rovermon_drivers.ntrip.errors import NtripError
from rovermon_drivers.ntrip.request import Endpoint, Server
from rovermon_drivers.tasks import first_of
from support.outside import free_port
from support.virtual import now_s
from support.wire import caster, gga, nmea, rtcm, trickle

FRAMES = [rtcm(1005), rtcm(1074, b"\x07" * 200)]
STREAM = b"ICY 200 OK\r\n" + b"".join(FRAMES)
TABLE = b"SOURCETABLE 200 OK\r\n\r\nSTR;VRS.105M3;;\r\nSTR;OTHER;;\r\nENDSOURCETABLE\r\n"
GGA = nmea(gga())


def client(port, user="u", password="p", mountpoint="VRS.105M6", **more):
    return NtripClient(Endpoint(Server("127.0.0.1", port, user, password), mountpoint, **more))


async def attempt(ntrip, position=lambda: GGA):
    frames = []
    with pytest.raises(NtripError) as caught:
        await ntrip.relay(position, frames.extend)
    return [frame.data for frame in frames], caught.value


async def stream_once(request, reader, writer):
    await trickle(writer, STREAM, 50)


async def test_a_chunked_stream_reaches_the_rover_as_bare_frames():
    async def script(request, reader, writer):
        writer.write(b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n")
        await trickle(writer, b"".join(b"1\r\n%c\r\n" % byte for byte in b"".join(FRAMES)), 5)

    async with caster(script) as seen:
        assert (await attempt(client(seen.port)))[0] == FRAMES


@pytest.mark.parametrize(("end", "kind"), [(b"0\r\n\r\n", "closed"), (b"zz\r\n", "protocol")])
async def test_a_last_or_a_broken_chunk_ends_the_attempt_though_the_socket_stays_open(end, kind):
    async def script(request, reader, writer):
        writer.write(b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n")
        for piece in [b"%x\r\n%s\r\n" % (len(FRAMES[1]), FRAMES[1])] * 4 + [end]:
            writer.write(piece)
            await asyncio.sleep(1)
        await reader.read()

    async with caster(script) as seen:
        frames, error = await attempt(client(seen.port))
        assert (len(frames), error.kind, now_s() < 5) == (4, kind, True)


@pytest.mark.parametrize("failing", [1, 4])
async def test_a_fault_in_what_takes_the_frames_is_not_taken_for_the_casters(failing):
    async def script(request, reader, writer):
        writer.write(b"ICY 200 OK\r\n")
        while await asyncio.sleep(1, True):
            writer.write(FRAMES[1])

    def deliver(frames):
        taken.extend(frames)
        if len(taken) == failing:
            raise KeyError

    taken = []
    async with caster(script) as seen:
        with pytest.raises(KeyError):
            await client(seen.port).relay(lambda: GGA, deliver)
    assert len(taken) == failing


@pytest.mark.parametrize("head", [b"ICY 200 OK\r\n", b"HTTP/1.1 200 OK\r\n\r\n"])
async def test_gga_goes_up_at_once_and_every_5_s(head):
    heard_s = []

    async def script(request, reader, writer):
        writer.write(head)
        for _ in range(4):
            assert await reader.readline() == GGA
            heard_s.append(now_s())
            writer.write(FRAMES[1])

    async with caster(script) as seen:
        assert len((await attempt(client(seen.port)))[0]) == 4
    assert heard_s[0] < 0.2
    assert [b - a for a, b in pairwise(heard_s)] == pytest.approx([5] * 3, abs=0.2)


async def test_a_caster_that_answers_only_after_a_gga():
    async def script(request, reader, writer):
        await reader.readline()
        await stream_once(request, reader, writer)

    async with caster(script) as seen:
        assert (await attempt(client(seen.port)))[0] == FRAMES


async def test_nothing_goes_up_without_a_position():
    heard = []

    async def script(request, reader, writer):
        writer.write(b"ICY 200 OK\r\n")
        heard.append(await reader.read(1))

    async with caster(script) as seen:
        _, error = await attempt(client(seen.port), lambda: None)
    assert b"GGA" not in seen.requests[0]
    assert not any(heard)
    assert "no position" in str(error)


@pytest.mark.parametrize(
    ("wants_header", "refusal"),
    [
        (True, b"HTTP/1.1 404 Not Found\r\n\r\n"),
        (False, b"HTTP/1.0 400 Bad Request\r\n\r\n"),
        (False, b"HTTP/1.0 505 Version\r\n\r\n"),
        (False, TABLE),
        (False, b""),
    ],
)
async def test_either_version_works_with_no_setting(wants_header, refusal):
    async def script(request, reader, writer):
        await trickle(
            writer, STREAM if (b"Ntrip-Version" in request) == wants_header else refusal, 99
        )

    async with caster(script) as seen:
        ntrip = client(seen.port)
        outcomes = [(await attempt(ntrip))[0] for _ in range(3)]
    assert outcomes[1:] == [FRAMES, FRAMES]


@pytest.mark.parametrize(
    ("reply", "kind", "advice"),
    [
        (TABLE, "mountpoint", "The nearest are VRS.105M3"),
        (b"HTTP/1.1 404 Not Found\r\n\r\n", "mountpoint", "Check its name"),
        (b"HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n\r\n<html>", "protocol", "web page"),
        (b"HTTP/1.1 302 Found\r\nLocation: /login\r\n\r\n", "protocol", "top-up"),
        (b"HTTP/1.1 401 Unauthorized\r\n\r\n", "auth", "password"),
        (b"ERROR - Bad Password\r\n\r\n", "auth", "password"),
        (b"HTTP/1.1 403 Forbidden\r\n\r\n", "forbidden", "expired"),
        (b"HTTP/1.1 409 Conflict\r\n\r\n", "in_use", "other receiver"),
        (b"HTTP/1.1 503 Busy\r\nRetry-After: 120\r\n\r\n", "unavailable", "operator"),
        (b"SSH-2.0-OpenSSH\r\n", "protocol", "not NTRIP"),
    ],
)
async def test_each_refusal_has_its_own_diagnosis(reply, kind, advice):
    async with caster(reply) as seen:
        frames, error = await attempt(client(seen.port))
    assert (frames, error.kind) == ([], kind)
    assert advice in str(error)
    assert error.retry_after_s == (120 if kind == "unavailable" else 0)


async def test_awkward_logins_and_names_stay_inside_their_header():
    user, password = "tổ7@example.org", "p@#:/%ạ\r\nX: y"
    async with caster(b"HTTP/1.1 401 No\r\n\r\n") as seen:
        ntrip = client(seen.port, user, password, "A B\r\nX: y")
        _, error = await attempt(ntrip)
    lines = seen.requests[0].decode().split("\r\n")
    assert lines[0] == "GET /A%20B%0D%0AX:%20y HTTP/1.1"
    assert (
        f"Authorization: Basic {base64.b64encode(f'{user}:{password}'.encode()).decode()}" in lines
    )
    assert "p@#" not in f"{error!r} {ntrip.endpoint!r}"


@pytest.mark.parametrize("filler", [b"", b"rubbish", b"\xd3\x00\x00\x47\xea\x4b"])
async def test_silence_rubbish_and_keep_alives_are_noticed_within_10_s(filler):
    async def script(request, reader, writer):
        writer.write(STREAM)
        while True:
            await asyncio.sleep(1)
            writer.write(filler)

    async with caster(script) as seen:
        assert (await attempt(client(seen.port)))[1].kind == "silent"
        assert now_s() <= 10


@pytest.mark.parametrize("head_first", [True, False])
@pytest.mark.parametrize(("delay_s", "frames"), [(12, FRAMES), (29.5, FRAMES), (31, [])])
async def test_the_first_frame_may_take_30_s(head_first, delay_s, frames):
    async def script(request, reader, writer):
        at = STREAM.index(b"\xd3") if head_first else 0
        writer.write(STREAM[:at])
        await asyncio.sleep(delay_s)
        await trickle(writer, STREAM[at:], 999)

    async with caster(script) as seen:
        assert (await attempt(client(seen.port)))[0] == frames


async def test_a_stream_that_is_not_rtcm_gets_no_such_patience():
    async with caster(b"ICY 200 OK\r\n" + GGA) as seen:
        assert "not RTCM 3" in str((await attempt(client(seen.port)))[1])
        assert now_s() <= 10


@pytest.mark.parametrize("limit_s", [3, 45])
async def test_the_silence_limit_is_kept_exactly(limit_s):
    async def script(request, reader, writer):
        writer.write(STREAM)
        for _ in range(3):
            await asyncio.sleep(limit_s - 0.1)
            writer.write(FRAMES[1])
        await asyncio.sleep(999)

    async with caster(script) as seen:
        frames, error = await attempt(client(seen.port, silence_s=limit_s))
    assert (len(frames), error.kind) == (5, "silent")
    assert now_s() == pytest.approx(4 * limit_s - 0.3, abs=0.05)


async def test_any_content_is_accepted_in_either_version():
    async with caster(b"HTTP/1.1 400 No\r\n\r\n") as seen:
        ntrip = client(seen.port)
        await attempt(ntrip)
        await attempt(ntrip)
    assert [b"\r\nAccept: */*\r\n" in request for request in seen.requests] == [True, True]


@pytest.mark.real_time
async def test_each_attempt_looks_the_name_up_again(monkeypatch):
    answers = ["127.0.0.1", "127.0.0.2"]

    def look_up(host, port, *_, **__):
        return [(socket.AF_INET, socket.SOCK_STREAM, 6, "", (answers.pop(0), port))]

    async def moved(reader, writer):
        await stream_once(await reader.read(999), reader, writer)
        writer.close()

    async with (
        caster(b"HTTP/1.1 503 Moving\r\n\r\n") as old,
        await asyncio.start_server(moved, "127.0.0.2", old.port),
    ):
        monkeypatch.setattr(socket, "getaddrinfo", look_up)
        ntrip = NtripClient(Endpoint(Server("caster.invalid", old.port), "M"))
        assert [(await attempt(ntrip))[0] for _ in range(2)] == [[], FRAMES]


async def test_a_300_kb_sourcetable_is_read_and_an_endless_one_cut_off():
    line = b"STR;M;" + b"x" * 93 + b"\n"

    async def endless(request, reader, writer):
        writer.write(b"SOURCETABLE 200 OK\r\n\r\n")
        while True:
            writer.write(line * 300)
            await asyncio.sleep(0.001)

    async with caster(b"SOURCETABLE 200 OK\r\n\r\n" + line * 3000 + b"ENDSOURCETABLE") as seen:
        assert len(await client(seen.port).sourcetable()) == 3000
    async with caster(endless) as seen:
        with pytest.raises(NtripError, match="4 MB"):
            await client(seen.port).sourcetable()


async def test_a_closed_port_is_unreachable():
    assert (await attempt(client(free_port())))[1].kind == "unreachable"


@pytest.mark.real_time
@pytest.mark.parametrize(
    ("name", "trusted", "tls", "advice"),
    [
        ("127.0.0.1", True, True, None),
        ("127.0.0.1", False, True, "not trusted"),
        ("other.invalid", True, True, "not trusted"),
        ("127.0.0.1", False, False, "Set tls = true"),
    ],
)
async def test_tls_is_verified(tmp_path, name, trusted, tls, advice):
    (authority := trustme.CA()).cert_pem.write_to_path(tmp_path / "ca.pem")
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert(name).configure_cert(context)

    async def serve(reader, writer):
        await stream_once(await reader.read(999), reader, writer)
        writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0, ssl=context) as server:
        port = server.sockets[0].getsockname()[1]
        ca_file = tmp_path / "ca.pem" if trusted else None
        frames, error = await attempt(client(port, tls=tls, ca_file=ca_file))
    assert frames == ([] if advice else FRAMES)
    assert advice is None or (error.kind == "tls" and advice in str(error))


async def test_tls_on_a_plain_port_is_named():
    async with caster(STREAM) as seen:
        _, error = await attempt(client(seen.port, tls=True))
    assert (error.kind, "Set tls = false" in str(error)) == ("tls", True)


@pytest.mark.parametrize("password", ["right", "wrong"])
async def test_an_http_proxy(password):
    async def proxy(reader, writer):
        request = await reader.readuntil(b"\r\n\r\n")
        if base64.b64encode(b"me:right") not in request:
            return writer.write(b"HTTP/1.1 407 Login\r\n\r\n")
        assert request.startswith(b"CONNECT 127.0.0.1:%d " % seen.port)
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", seen.port)
        writer.write(b"HTTP/1.1 200 Connection established\r\n\r\n")
        await first_of(copy(reader, far_writer), copy(far_reader, writer))
        return far_writer.close()

    async def copy(source, target):
        while data := await source.read(999):
            target.write(data)

    async with caster(stream_once) as seen, listening(proxy) as port:
        ntrip = client(seen.port, proxy=Server("127.0.0.1", port, "me", password))
        frames, error = await attempt(ntrip)
    assert (frames, error.kind) == ((FRAMES, "closed") if password == "right" else ([], "proxy"))
