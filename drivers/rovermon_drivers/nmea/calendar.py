"""Gives a date to times of day."""

from datetime import date

DAY_US = 86_400_000_000
_DAY_MS = 86_400_000
_UNIX_EPOCH = date(1970, 1, 1).toordinal()
_MIDNIGHT_US = 2_000_000


def midnight_us(day: date) -> int:
    return (day.toordinal() - _UNIX_EPOCH) * DAY_US


def ms_apart(later_ms_of_day: int, earlier_ms_of_day: int) -> int:
    """The signed difference of two times of day, the short way round midnight."""
    return (later_ms_of_day - earlier_ms_of_day + _DAY_MS // 2) % _DAY_MS - _DAY_MS // 2


def _us_of_day(ms_of_day: int) -> int:
    """Unix time has no second 60, so it is squeezed into the day's last millisecond."""
    if ms_of_day >= _DAY_MS:
        return DAY_US - 1000 + min(ms_of_day - _DAY_MS, 999)
    return ms_of_day * 1000


class Calendar:
    """Follows the stream's time, so that midnight needs no date sentence."""

    def __init__(self) -> None:
        self.now_us: int | None = None
        self.assumed = False

    def learn(self, day: date, ms_of_day: int) -> None:
        stated_us = midnight_us(day) + _us_of_day(ms_of_day)
        if not self._is_midnight_slip(stated_us):
            self.now_us, self.assumed = stated_us, False

    def assume(self, near_us: int) -> None:
        """Take the date from outside the stream: a time within 12 hours of the truth."""
        self.now_us, self.assumed = near_us, True

    def place(self, ms_of_day: int) -> int | None:
        """The nearest moment with this time of day, in microseconds since 1970."""
        if self.now_us is not None:
            ahead_us = _us_of_day(ms_of_day) - self.now_us
            self.now_us += (ahead_us + DAY_US // 2) % DAY_US - DAY_US // 2
        return self.now_us

    def _is_midnight_slip(self, stated_us: int) -> bool:
        """Whether a sentence turned its date and its time at different moments."""
        if self.now_us is None or self.assumed:
            return False
        at_midnight = (stated_us + _MIDNIGHT_US) % DAY_US < 2 * _MIDNIGHT_US
        return at_midnight and abs(abs(stated_us - self.now_us) - DAY_US) < 2 * _MIDNIGHT_US
