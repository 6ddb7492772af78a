"""Shares a few child processes among any number of RTK sessions."""

import asyncio
from collections.abc import Callable
from itertools import count

from rovermon_drivers.engine import jobs
from rovermon_drivers.engine.antennas import Antenna
from rovermon_drivers.engine.ephemerides import Ephemerides, Ephemeris
from rovermon_drivers.engine.jobs import Mode, Problem, Solved, Unsolved
from rovermon_drivers.engine.pairing import Pair
from rovermon_drivers.engine.process import Child, EngineError
from rovermon_drivers.messages import Message, message_of


class _Worker:
    def __init__(self) -> None:
        self.child = Child()
        self.sessions = self.failures = 0
        self.ended: list[int] = []
        self._sent: tuple[Ephemeris, ...] | None = None
        self._turn = asyncio.Lock()

    async def solve(self, problem: Problem, orbits: tuple[Ephemeris, ...]) -> Solved | Unsolved:
        async with self._turn:
            news = None if orbits == self._sent else orbits
            self._sent, ended = None, self.ended[:]  # until the child is known to have them
            result = await self.child.call(jobs.solve, problem, news, ended)
            self._sent = orbits
            del self.ended[: len(ended)]
            return result


class Engine:
    def __init__(
        self, ephemerides: Ephemerides, processes: int, on_failure: Callable[[Message], None]
    ) -> None:
        self.ephemerides, self.on_failure = ephemerides, on_failure
        self.failures = 0
        self._workers: list[_Worker] = []
        self.use(processes)
        self._numbers = count()

    @property
    def pids(self) -> list[int]:
        return [pid for worker in self._workers if (pid := worker.child.pid)]

    def use(self, processes: int) -> None:
        """For new sessions. A process starts only when it is first needed."""
        self._processes = processes
        self._workers += [_Worker() for _ in range(processes - len(self._workers))]
        self.retire()

    def retire(self) -> None:
        """Ends the processes that are no longer wanted, once they have no session."""
        for worker in self._workers[self._processes :]:
            if not worker.sessions:
                worker.child.close()
                self._workers.remove(worker)

    def session(self, mode: Mode) -> "Session":
        worker = min(self._workers[: self._processes], key=lambda worker: worker.sessions)
        return Session(self, worker, next(self._numbers), mode)

    def close(self) -> None:
        for worker in self._workers:
            worker.child.close()


class Session:
    """One run of the filter. A new session has no ambiguities, nor has one whose child died."""

    def __init__(self, engine: Engine, worker: _Worker, number: int, mode: Mode) -> None:
        self._engine, self._worker, self._number, self._mode = engine, worker, number, mode
        self.epochs = 0  # solved with a base, since the filter last started
        self._footing: object = None
        self._holders = 1  # its owner, and a call that is under way
        worker.sessions += 1

    async def solve(
        self, pair: Pair, time_ms: int, antennas: tuple[Antenna, Antenna] | None = None
    ) -> Solved | Unsolved:
        """Raises EngineError."""
        rover, base = (tuple(f.data for f in epoch.frames) if epoch else () for epoch in pair)
        base_m = pair.base.station.ecef_m if pair.base else None
        problem = Problem(self._number, self._mode, time_ms, rover, base, base_m, antennas)
        self._holders += 1
        try:
            result = await self._worker.solve(problem, self._engine.ephemerides.at(time_ms))
        except EngineError as error:
            self._worker.failures += 1
            self._engine.failures += 1
            self._engine.on_failure(message_of(error))
            raise
        finally:
            self._release()
        if (footing := (self._worker.failures, base_m, antennas)) != self._footing:
            self._footing, self.epochs = footing, 0
        self.epochs += isinstance(result, Solved) and result.solution.is_rtk
        return result

    def close(self) -> None:
        self._release()

    def _release(self) -> None:
        """A call that reached the child after the session's end would open it again for good."""
        self._holders -= 1
        if not self._holders:
            self._worker.sessions -= 1
            if self._worker.child.pid:
                self._worker.ended.append(self._number)
            self._engine.retire()
