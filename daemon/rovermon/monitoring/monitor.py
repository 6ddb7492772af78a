"""Watches the relay once a second, runs the trials, and keeps the alarms."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import ExitStack

from rovermon.core import Core
from rovermon.errors import BadInput
from rovermon.monitoring import conditions
from rovermon.monitoring.alarms import Alarms, Condition, Key, configured_rules
from rovermon.monitoring.causes import FixWatch
from rovermon.monitoring.markwatch import MarkWatch
from rovermon.monitoring.software.watch import SoftwareWatch, is_obsolete
from rovermon.monitoring.stations import Stations
from rovermon.monitoring.streamwatch import PASSING_KINDS
from rovermon.monitoring.trials import Trials
from rovermon.names import suggestion
from rovermon.records.monitoring import Alarm, Member
from rovermon.records.software import STATION_LINK
from rovermon.records.status import OutputStatus, StoreStatus
from rovermon.relay.relay import TICK_S
from rovermon.relay.tracker import Reading
from rovermon.store import tables
from rovermon.store.database import open_store
from rovermon_drivers.messages import NOTHING, Message


class Monitor:
    def __init__(
        self,
        core: Core,
        outputs: Callable[[], list[OutputStatus]],
        store: Callable[[], StoreStatus],
    ) -> None:
        self._config, self._relay = config, relay = core.config, core.relay
        self._outputs, self._store = outputs, store
        with open_store(config.data_dir) as db:
            still_open = tables.select(db, Alarm, "WHERE cleared_us IS NULL AND node = ''")
            self.alarms = Alarms(
                configured_rules(config.alarms), still_open, core.writer.add, config.label
            )
            self.stations = Stations(core, self.alarms, db)
            self._clear_obsolete_alarms(list(tables.select(db, Member)))
        self._fix_watches = {n: FixWatch(r, relay.streams) for n, r in relay.rovers.items()}
        self._mark_watches = {n: MarkWatch() for n, r in relay.rovers.items() if r.mark_name}
        self._software = SoftwareWatch(core, self.alarms)

    async def run(self) -> None:
        relay = self._relay
        with ExitStack() as stack:
            stack.callback(self.stations.save)
            for watches in (self._fix_watches, self._mark_watches):
                for name, watch in watches.items():
                    stack.enter_context(relay.rovers[name].feed.subscribe(Reading, watch.read))
            async with asyncio.TaskGroup() as group:
                group.create_task(self._keep_watch())
                group.create_task(self._software.run())
                for name, rover in relay.rovers.items():
                    trials = Trials(rover, self._config, self._fix_watches[name], relay.streams)
                    group.create_task(trials.run())

    def acknowledge(self, name: str, kind: str | None) -> list[Alarm]:
        """`name` is a source's, a caster's or a rover's, or the node's for what has none."""
        node = self._config.node
        names = {key: set(filter(None, key[1:])) or {node} for key in self.alarms.open}
        if keys := [key for key, own in names.items() if name in own and kind in (None, key.kind)]:
            return [self.alarms.acknowledge(key, self._relay.clock.now_us()) for key in keys]
        if kinds := [key.kind for key, own in names.items() if name in own]:
            hint = suggestion(kind or "", kinds)
        else:
            hint = suggestion(name, sorted(set().union(*names.values()))) if names else NOTHING
        raise BadInput(Message("{name} has no such open alarm. {hint}", name=name, hint=hint))

    async def _keep_watch(self) -> None:
        loop = asyncio.get_running_loop()
        while True:
            before_s = loop.time()
            await self.stations.look(TICK_S)
            await asyncio.sleep(before_s + TICK_S - loop.time())
            for watch in self._fix_watches.values():
                watch.tick()
            self.alarms.update(self._conditions(), TICK_S, self._relay.clock.now_us())

    def _conditions(self) -> Iterator[Condition]:
        relay, rules = self._relay, self.alarms.rules
        for name, rover in relay.rovers.items():
            yield from conditions.of_fix(rover, self._fix_watches[name], relay.streams)
        for name, watch in self._mark_watches.items():
            yield from conditions.of_mark(relay.rovers[name], watch, self._config, rules)
        yield from self._software.conditions()
        for output in self._outputs():
            yield from conditions.of_output(output)
        yield from conditions.of_disk(self._store(), rules)
        for key in list(self.alarms.open):
            if key.kind in PASSING_KINDS and self._has_left(key):
                yield Condition(key)

    def _has_left(self, key: Key) -> bool:
        """Whether the rover has moved on from a source, and no trial will take it back there."""
        rover = self._relay.rovers.get(key.rover)
        if rover is None or key.source == rover.source:
            return False
        return key.source not in self._config.trial_sources(rover.name)

    def _clear_obsolete_alarms(self, members: list[Member]) -> None:
        """Those of rovers, sources, stations and outputs that are no longer configured."""
        config, relay = self._config, self._relay
        stations = {
            member.source
            for member in members
            if (own := config.networks.get(member.network)) and own.takes(member.mountpoint)
        }
        casters = {own.caster for own in (*config.sources.values(), *config.networks.values())}
        outputs = {output.output for output in self._outputs()}
        roverless = {"", *relay.watches.by_source, *config.networks, *stations, *casters, *outputs}
        rovers = {*relay.rovers, *(STATION_LINK + station for station in stations)}
        for key in list(self.alarms.open):
            if key.rover:
                is_configured = key.rover in rovers and key.source in {"", *config.sources}
            else:
                is_configured = key.source in roverless
            is_configured &= not is_obsolete(key, config, members)
            if not (is_configured and self.alarms.rules[key.kind].enabled):
                self.alarms.clear(key, relay.clock.now_us())
