"""A rover whose receiver is the RTK engine, on a station's observations."""

from rovermon.config.model import Config
from rovermon.geodesy.ellipsoids import WGS84, north_east_up
from rovermon.geodesy.points import Geodetic
from rovermon.records.epochs import Epoch
from rovermon.records.software import LABEL
from rovermon.relay.clock import Clock
from rovermon.relay.journal import Sink
from rovermon.relay.recorder import Recorder
from rovermon.relay.rover import Rover
from rovermon.relay.software.link import StationLink
from rovermon.relay.software.resources import Resources
from rovermon_drivers.messages import Message


class SoftwareRover(Rover):
    label = LABEL
    connection: StationLink
    station: str

    def __init__(
        self,
        name: str,
        config: Config,
        sink: Sink,
        clock: Clock,
        recorder: Recorder,
        resources: Resources,
    ) -> None:
        self._resources, self.station = resources, config.rovers[name].station or ""
        # Its epochs are late by the streams' latency, so they must not set the node's clock,
        # nor the clock by which that latency is measured.
        own_clock = Clock(clock.host_us)
        super().__init__(name, config, sink, own_clock, recorder, resources.engine.ephemerides)
        self._stream_clock = clock
        if self.section.mark is None:
            self.tracker.compare = self._against_station

    @property
    def mark_name(self) -> str:
        return self.section.mark or self.station

    @property
    def has_moved(self) -> bool | None:
        """By the baselines to its neighbours. None where they do not say."""
        return self._resources.has_moved.get(self.station)

    @property
    def knows_its_place(self) -> bool:
        truth = self.tracker.mark if self.section.mark else self.connection.station.ecef_m
        return truth is not None and not self.has_moved

    @property
    def lapses(self) -> int:
        # A crash on another rover's epoch takes this one's ambiguities too.
        return self.connection.lapses + self._resources.engine.failures

    @property
    def cautions(self) -> list[Message]:
        cautions = list(self.connection.cautions())
        if self.has_moved:
            cautions.append(Message("The station has moved, so trials on it are paused."))
        elif self.state == "live" and not (self.section.mark or self.knows_its_place):
            cautions.append(
                Message("The station has sent no position (RTCM 1005 or 1006). Give it a mark.")
            )
        return cautions

    def suits(self, config: Config) -> bool:
        own = (self.section, self._config.sources[self.station])
        return own == (config.rovers.get(self.name), config.sources.get(self.station))

    def _connect(self) -> StationLink:
        return StationLink(self.section, self.journal, self, self._resources)

    def _select(self, source: str | None) -> None:
        self.connection.forget_corrections()
        super()._select(source)

    def _against_station(self, epoch: Epoch) -> Epoch:
        """Antenna against antenna, so that neither the frame nor the antenna height matters."""
        link, height_m = self.connection, epoch.ellipsoidal_height_m
        epoch = epoch._replace(mark=self.station)
        if None in (epoch.lat_deg, height_m) or link.station.ecef_m is None:
            return epoch
        here = Geodetic(epoch.lat_deg or 0, epoch.lon_deg or 0, (height_m or 0) + link.height_m)
        dx_m, dy_m, dh_m = north_east_up(WGS84.cartesian(here), link.station.ecef_m)
        return epoch._replace(dx_m=dx_m, dy_m=dy_m, dh_m=dh_m)
