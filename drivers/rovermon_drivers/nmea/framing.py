"""Finds checksummed sentences in a stream that may also carry binary protocols."""

import re
from functools import reduce
from operator import xor

MAX_SENTENCE_BYTES = 1024

# A sentence ends at its checksum, or at a line break where it lacks one.
_SENTENCE = re.compile(
    rb"\$([A-Z][A-Z0-9]{2,9},[^$*\x00-\x1f\x7f-\xff]{0,%d})(?:\*([0-9A-Fa-f]{2})|[\r\n])"
    % (MAX_SENTENCE_BYTES - 16)
)


def checksum(body: bytes) -> int:
    return reduce(xor, body, 0)


def enclose(body: str) -> bytes:
    """The sentence around `body`, ready to send."""
    data = body.encode("ascii")
    return b"$%b*%02X\r\n" % (data, checksum(data))


class SentenceFramer:
    def __init__(self) -> None:
        self.bad_checksums = 0
        self._tail = b""

    def feed(self, data: bytes) -> list[str]:
        """The text between `$` and `*` of each valid sentence."""
        buffer = self._tail + data
        bodies = []
        end = 0
        for match in _SENTENCE.finditer(buffer):
            body, stated = match.groups()
            end = match.end()
            if stated and int(stated, 16) == checksum(body):
                bodies.append(body.decode("ascii"))
            else:
                self.bad_checksums += 1
        start = buffer.rfind(b"$", max(end, len(buffer) - MAX_SENTENCE_BYTES))
        self._tail = buffer[start:] if start >= 0 else b""
        return bodies
