"""What a page may hear beside the status. Each topic is the answer of a route, again and again."""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass

from rovermon.app.daemon import Daemon
from rovermon.app.routes import whole_status
from rovermon.app.running_routes import describe_checks
from rovermon.config.problems import checked
from rovermon.control.session import describe_session
from rovermon.fieldwork import jobs
from rovermon.fieldwork.rover_routes import describe_measurement
from rovermon.fieldwork.staking.design import Aim
from rovermon.fieldwork.staking.routes import guidance
from rovermon.monitoring.network import network_now
from rovermon.relay.rover import Rover
from rovermon.web.context import no_such_choice

Query = Mapping[str, str]


@dataclass(frozen=True)
class Pace:
    """At each epoch of the page's rover, within these bounds."""

    soonest_s: float
    latest_s: float


# A rover of 1 Hz never waits for the bounds.
EACH_EPOCH, EACH_SECOND, _SLOWLY = Pace(0.5, 1.2), Pace(1.0, 1.0), Pace(2.0, 2.0)


@dataclass(frozen=True)
class Topic:
    answer: Callable[[Daemon, Query], Awaitable[object]]
    pace: Pace


def topics_named(text: str) -> dict[str, Topic]:
    try:
        return {name: _TOPICS[name] for name in text.split(",") if name}
    except KeyError:
        raise no_such_choice("topics", text, _TOPICS) from None


def _rover(daemon: Daemon, query: Query) -> Rover:
    return daemon.relay.rover(query.get("rover", ""))


async def _revision(daemon: Daemon, _: Query) -> object:
    return await daemon.readers.short(jobs.revision)


async def _advice(daemon: Daemon, query: Query) -> object:
    return await daemon.desk.advice(_rover(daemon, query), query.get("job"))


async def _measurement(daemon: Daemon, query: Query) -> object:
    """Only while it runs: the result takes the whole job, so a page asks for that once."""
    found = daemon.desk.measurements.get(_rover(daemon, query).name)
    if found is None or found.state != "running":
        return None
    return await describe_measurement(daemon.core, found)


async def _stake(daemon: Daemon, query: Query) -> object:
    aim = checked(Aim, {key: value for key, value in query.items() if key in Aim.model_fields})
    return await guidance(daemon.core, daemon.desk, _rover(daemon, query), aim)


async def _sky(daemon: Daemon, query: Query) -> object:
    return _rover(daemon, query).satellites


async def _static(daemon: Daemon, query: Query) -> object:
    session = daemon.statics.sessions.get(_rover(daemon, query).name)
    return session and describe_session(session)


async def _network(daemon: Daemon, _: Query) -> object:
    return network_now(await whole_status(daemon))


async def _checks(daemon: Daemon, _: Query) -> object:
    return describe_checks(await whole_status(daemon), daemon.config)


_TOPICS = {
    "revision": Topic(_revision, EACH_SECOND),
    "advice": Topic(_advice, _SLOWLY),
    "measurement": Topic(_measurement, EACH_EPOCH),
    "stake": Topic(_stake, Pace(0.25, 0.6)),  # a hand follows it
    "sky": Topic(_sky, EACH_SECOND),
    "static": Topic(_static, EACH_SECOND),
    "network": Topic(_network, _SLOWLY),
    "checks": Topic(_checks, EACH_SECOND),
}
