"""Finds checksummed sentences in a stream that may also carry binary protocols."""

import re

import anycrc

MAX_SENTENCE_BYTES = 1024

# A sentence ends at its checksum, or at a line break where it lacks one.
_SENTENCE = re.compile(
    rb"\$([A-Z][A-Z0-9]{2,9},[^$*\x00-\x1f\x7f-\xff]{0,%d})(?:\*([0-9A-Fa-f]{2})|[\r\n])"
    % (MAX_SENTENCE_BYTES - 16)
)


# The CRC of x⁸ + 1 is the exclusive or of the bytes, and takes a tenth of the time of a loop.
checksum = anycrc.CRC(width=8, poly=0x01, init=0, refin=False, refout=False, xorout=0).calc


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
        found = _SENTENCE.findall(buffer)
        bodies = [
            body.decode() for body, stated in found if stated and int(stated, 16) == checksum(body)
        ]
        self.bad_checksums += len(found) - len(bodies)
        start = buffer.rfind(b"$", -MAX_SENTENCE_BYTES)
        self._tail = b"" if start < 0 or _SENTENCE.match(buffer, start) else buffer[start:]
        return bodies
