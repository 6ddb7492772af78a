"""Opens an SQLite file without any chance of changing it."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

BUSY_WAIT_S = 10.0


@contextmanager
def read_only(path: Path) -> Iterator[sqlite3.Connection]:
    # Not Path.as_uri: SQLite refuses the host part that it makes of a Windows share.
    name = path.absolute().as_posix().replace("%", "%25").replace("?", "%3f").replace("#", "%23")
    uri = f"file://{name}" if name.startswith("/") else f"file:///{name}"
    try:
        with closing(sqlite3.connect(f"{uri}?mode=ro", timeout=BUSY_WAIT_S, uri=True)) as db:
            yield db
    except (UnicodeDecodeError, MemoryError) as error:
        # SQLite's own complaint quotes the damage, or a row claims to be gigabytes long.
        damaged = sqlite3.DatabaseError("malformed database schema")
        damaged.sqlite_errorcode = sqlite3.SQLITE_CORRUPT
        raise damaged from error
