"""rovermon: NTRIP corrections to GNSS rovers, and proof of their accuracy."""

__version__ = "0.2.0"
