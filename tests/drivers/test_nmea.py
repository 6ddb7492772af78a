import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pynmeagps import NMEAReader

from rovermon.times import iso
from rovermon_drivers.nmea.fix import Fix
from rovermon_drivers.nmea.reader import NmeaReader
from rovermon_drivers.nmea.sky import sky
from support.outside import capture
from support.wire import gga, nmea, pieces, rmc, rtcm


def read(data):
    """Whole, byte by byte and with trailing data: all three must agree."""
    results = []
    for parts in ([data], pieces(data, 1 if len(data) < 9000 else 61), [data + b"$GNGGA,0102"]):
        reader = NmeaReader()
        events = [event for part in parts for event in reader.feed(part)] + reader.flush()
        results.append([event for event in events if isinstance(event, Fix)])
    assert results[0] == results[1] == results[2]
    return results[0]


def times(*bodies):
    return [iso(fix.time_us) for fix in read(nmea(*bodies))]


@pytest.mark.parametrize("name", ["trimble-10hz", "trimble-r2-float", "ublox-f9p-single"])
def test_real_positions_agree_with_pynmeagps(name):
    data = capture(f"nmea/{name}.nmea").read_bytes()
    expected = [NMEAReader.parse(line) for line in data.splitlines() if line[3:6] == b"GGA"]
    for fix, other in zip(read(data), expected, strict=True):
        p = fix.position
        assert (p.lat_deg, p.lon_deg) == pytest.approx((other.lat, other.lon), abs=1e-9)
        assert (p.quality, p.altitude_m, p.separation_m) == (other.quality, other.alt, other.sep)


@pytest.mark.parametrize("talker", ["GP", "GN", "GL", "GB", "BD", "IN"])
@pytest.mark.parametrize("end", ["\r\n", "\n", ""])
def test_any_talker_any_line_end_and_over_82_characters(talker, end):
    long = gga(talker=talker, height="10.000000,M,-3.500000,M")
    assert len(long) > 82
    (fix,) = read(nmea(rmc(), long, end=end))
    assert (fix.position.lat_deg, fix.position.lon_deg) == pytest.approx((10.64, 106.49))


def test_binary_between_sentences_and_empty_fields():
    ubx = b"\xb5\x62\x01\x07\x04\x00$G,\n\x11\x22"
    empty = "GNGGA,010204.00,,,,,0,,,,,,,"
    first, second = read(nmea(rmc()) + ubx + nmea(gga()) + rtcm(1074) + nmea(empty))
    assert first.position.solution == "fixed"
    assert (second.position.solution, second.position.lat_deg, second.satellites) == (
        "none",
        None,
        None,
    )


@pytest.mark.parametrize(
    "bad",
    [
        nmea(gga()).replace(b"1038.4", b"1038.5"),
        nmea(gga().replace("1038.4000000", "10x8.4")),
        nmea(gga().replace("1038.4000000", "9938.4")),
        nmea(gga(height="nan,M,0,M")),
        nmea(gga(height="33.0,F,0,F")),
    ],
)
def test_a_bad_sentence_is_counted_and_skipped(bad):
    reader = NmeaReader()
    assert reader.feed(nmea(rmc()) + bad) + reader.flush() == []
    assert reader.bad_sentences == 1


def test_counts_and_dop_over_several_gsa_and_signals():
    gps = "GNGSA,A,3,01,02,03,04,05,06,07,08,,,,,1.3,0.7,1.1,1"
    galileo = "GNGSA,A,3,01,02,03,04,05,06,07,,,,,,1.3,0.7,1.1,3"
    signals = ["GPGSV,1,1,01,01,45,120,38,1", "GPGSV,1,1,01,01,45,120,44,6"]
    (fix,) = read(nmea(rmc(), gga(satellites="12"), gps, galileo, *signals))
    assert (fix.satellites, fix.best_geometry.pdop) == (15, 1.3)
    assert [(s.prn, s.snr_dbhz, s.used) for s in sky(fix)] == [(1, 44, True)]


def test_the_f9p_uses_more_satellites_than_its_gga_says():
    fixes = read(capture("nmea/ublox-f9p-single.nmea").read_bytes())
    assert all(fix.position.satellites == 12 < fix.satellites for fix in fixes)


@pytest.mark.parametrize("order", ["gst gga rmc", "rmc gga gst", "gga rmc gst", "rmc gst gga"])
def test_at_20_hz_each_epoch_keeps_its_own_values(order):
    bodies = []
    for step in range(1, 20):
        time = f"010203.{step * 5:02}"
        own = {"gga": gga(time), "rmc": rmc(time), "gst": f"GNGST,{time},,,,,{step},1,1"}
        bodies += [own[name] for name in order.split()]
    fixes = read(nmea(*bodies))
    assert [(f.time_us % 10**6, f.precision.north_m) for f in fixes] == [
        (step * 50_000, step) for step in range(1, 20)
    ]


@pytest.mark.parametrize(
    "bodies",
    [
        [rmc("235959"), gga("235959"), rmc("000000", "030326"), gga("000000")],
        [gga("235959"), rmc("235959"), gga("000000"), rmc("000000", "030326")],
        [gga("235959"), gga("000000"), "GNZDA,000000,03,03,2026,,"],
        [rmc("235959"), gga("235959"), gga("000000")],
        [rmc("235959"), gga("235959"), rmc("000000", "020326"), gga("000000")],
    ],
)
def test_midnight_makes_no_jump_of_a_day(bodies):
    assert times(*bodies) == ["2026-03-02T23:59:59.000Z", "2026-03-03T00:00:00.000Z"]


def test_second_60_stays_in_its_day_and_in_order():
    found = times(rmc("235959"), gga("235959"), gga("235960"), gga("000000"))
    assert found[1:] == ["2026-03-02T23:59:59.999Z", "2026-03-03T00:00:00.000Z"]


def test_height_is_altitude_plus_separation_and_an_empty_separation_is_not_zero():
    splits = ["10.000,M,-3.500,M", "6.500,M,0.0,M", "34.6,M,-28.1,M", "10.000,M,,M"]
    fixes = read(nmea(rmc(), *(gga(f"01020{at}", height=h) for at, h in enumerate(splits))))
    assert [fix.position.ellipsoidal_height_m for fix in fixes] == [6.5, 6.5, 6.5, None]


@pytest.mark.parametrize("quality", [6, 7, 8])
def test_estimated_manual_and_simulated_are_other(quality):
    assert read(nmea(rmc(), gga(quality=quality)))[0].position.solution == "other"


def test_gns_alone_gives_an_epoch():
    (fix,) = read(nmea(rmc(), "GNGNS,010203.00,1038.4,N,10629.4,E,RRF,21,0.6,10.0,-3.5,1.0,7"))
    assert (fix.position.solution, fix.satellites, fix.position.ellipsoidal_height_m) == (
        "fixed",
        21,
        6.5,
    )


def test_an_endless_line_is_cut_off_in_bounded_memory():
    reader, block = NmeaReader(), b"1" * 65536
    tracemalloc.start()
    for data in [b"$GNGGA,", *[block] * 100]:
        reader.feed(data)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 500_000
    assert reader.feed(nmea(gga()))[0].solution == "fixed"


FIELD = st.text("0123456789.-NSEWMAR", max_size=12) | st.sampled_from(
    gga().split(",") + rmc().split(",")
)


@given(
    st.sampled_from(["GGA", "GNS", "RMC", "ZDA", "GST", "GSA", "GSV"]), st.lists(FIELD, max_size=20)
)
def test_no_fields_give_an_impossible_position(kind, fields):
    for fix in read(nmea(rmc(), gga(), f"GN{kind},{','.join(fields)}")):
        assert abs(fix.position.lat_deg or 0) <= 90
        assert abs(fix.position.lon_deg or 0) <= 180
        assert all(satellite.prn for satellite in sky(fix))
