"""How long to wait before trying a server again."""

import random

_FIRST_S = 1.0
_LONGEST_S = 60.0


class Backoff:
    """Doubling, with jitter so that a fleet does not return all at once."""

    def __init__(self) -> None:
        self._ceiling_s = _FIRST_S

    def next_s(self) -> float:
        wait_s = self._ceiling_s * random.uniform(0.75, 1.25)
        self._ceiling_s = min(2 * self._ceiling_s, _LONGEST_S)
        return wait_s

    def reset(self) -> None:
        self._ceiling_s = _FIRST_S
