"""The SQLite store: the record of all that happened, and the outbox of every output."""
