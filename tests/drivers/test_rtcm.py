import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyrtcm import RTCM_DATA_FIELDS, RTCMReader, calc_crc24q

from rovermon_drivers.rtcm.fields import MalformedMessage
from rovermon_drivers.rtcm.framing import Frame, Framer
from rovermon_drivers.rtcm.observations import observation_header
from rovermon_drivers.rtcm.stations import STATION_MESSAGES, decode_station
from rovermon_drivers.rtcm.transformations import decode_transformation
from support.outside import capture
from support.wire import pieces, rtcm


def frames(data, size=1 << 20):
    framer = Framer()
    return [f for piece in pieces(data, size) for f in framer.feed(piece)] + framer.finish()


def austria(number):
    data = capture("rtcm/austria-transformation.rtcm3").read_bytes()
    lines = capture("rtcm/austria-transformation.gpsd.jsonl").read_text().splitlines()
    decoded = [json.loads(line) for line in lines if f'"type":{number}' in line]
    return list(zip([f for f in frames(data) if f.number == number], decoded, strict=True))


@pytest.mark.parametrize("size", [1, 7, 1 << 20])
@pytest.mark.parametrize("name", ["35-message-types", "leica-legacy", "network-1030-1032"])
def test_frames_are_those_that_pyrtcm_finds(name, size):
    data = capture(f"rtcm/{name}.rtcm3").read_bytes()
    expected = [raw for raw, _ in RTCMReader(io.BytesIO(data), parsed=False, quitonerror=0)]
    assert expected
    assert [frame.data for frame in frames(data + b"\xd3\x00trailing", size)] == expected


def test_a_damaged_frame_is_counted_once_and_its_neighbours_pass():
    good, bad = rtcm(1074), bytearray(rtcm(1084, b"\xd3\x00\x01" * 9))
    bad[-1] ^= 1
    framer = Framer()
    assert [f.data for f in framer.feed(good + bad + good)] == [good, good]
    assert framer.crc_errors == 1


@given(st.lists(st.binary(max_size=40) | st.just(b"\xd3\x03"), max_size=8), st.integers(1, 50))
def test_rubbish_between_frames_neither_hides_nor_invents_one(gaps, size):
    sent = [rtcm(1000 + at) for at in range(len(gaps))]
    found = frames(b"".join(gap + frame for gap, frame in zip(gaps, sent, strict=True)), size)
    assert [frame.data for frame in found if frame.number] == sent
    assert all(calc_crc24q(frame.data) == 0 for frame in found)


@pytest.mark.parametrize("name", ["msm4", "msm7-no-station", "leica-legacy"])
def test_headers_agree_with_a_full_decoding(name):
    checked = 0
    for frame in frames(capture(f"rtcm/{name}.rtcm3").read_bytes())[:60]:
        if header := observation_header(frame):
            full = vars(RTCMReader.parse(frame.data))
            assert header.satellites == full.get("NSat", full.get("DF006", full.get("DF035")))
            assert header.more_follow == full.get("DF393", full.get("DF005"))
            if header.constellation == "GPS":
                assert header.utc_ms_of_day == (full["DF004"] - 18_000) % 86_400_000
            checked += 1
    assert checked > 10


def test_all_constellations_of_an_epoch_have_one_utc_time():
    headers = filter(None, map(observation_header, frames(capture("rtcm/msm4.rtcm3").read_bytes())))
    epochs = {}
    for header in headers:
        epochs.setdefault(header.utc_ms_of_day, set()).add(header.constellation)
    assert 133 <= len(epochs) <= 135
    assert max(map(len, epochs.values())) >= 3


def test_austrias_1021_decodes_as_in_gpsd():
    for frame, gpsd in austria(1021):
        d = decode_transformation(frame)
        assert d.translation_m == pytest.approx([gpsd["dX"], gpsd["dY"], gpsd["dZ"]], abs=1e-6)
        degrees = [value / 3600 for value in d.rotation_arcsec]
        assert degrees == pytest.approx([gpsd["rX"], gpsd["rY"], gpsd["rZ"]], abs=6e-7)
        assert d.scale_ppm == pytest.approx(gpsd["dS"]) == -2.4232
        assert d.target_axes_m == pytest.approx((6377397.155, 6356078.963), abs=1e-6)  # Bessel
        assert d.area_origin_deg == pytest.approx((gpsd["lat_origin"], gpsd["lon_origin"]))


@pytest.mark.parametrize("step", [0.00001, 0.00002])
def test_the_scale_is_right_whether_or_not_pyrtcm_mends_df162(monkeypatch, step):
    kind, bits, _, name = RTCM_DATA_FIELDS["DF162"]
    monkeypatch.setitem(RTCM_DATA_FIELDS, "DF162", (kind, bits, step, name))
    assert decode_transformation(austria(1021)[0][0]).scale_ppm == pytest.approx(-2.4232)


def test_austrias_1023_decodes_as_in_gpsd():
    for frame, gpsd in austria(1023):
        r = decode_transformation(frame)
        place = [
            gpsd[key] for key in ("lat_origin", "lon_origin", "lat_extension", "lon_extension")
        ]
        assert [value / 3600 for value in r.origin + r.spacing] == pytest.approx(place, abs=1e-6)
        assert r.mean == pytest.approx([gpsd["lat_mean"], gpsd["lon_mean"], gpsd["hgt_mean"]])
        nodes = [value for node in r.nodes for value in node]
        assert nodes == pytest.approx(list(gpsd["residuals"].values()), abs=1e-9)


def test_austrias_short_1025_is_rejected():
    data = capture("rtcm/austria-transformation.rtcm3").read_bytes()
    with pytest.raises(MalformedMessage):
        decode_transformation(next(frame for frame in frames(data) if frame.number == 1025))


@given(st.sampled_from([*STATION_MESSAGES, *range(1021, 1026)]), st.binary(max_size=120))
def test_any_content_decodes_or_is_called_malformed(number, filler):
    decode = decode_station if number in STATION_MESSAGES else decode_transformation
    try:
        assert decode(Frame.of(rtcm(number, filler))) is not None
    except MalformedMessage as error:
        assert str(number) in str(error)  # noqa: PT017 - either outcome is right
