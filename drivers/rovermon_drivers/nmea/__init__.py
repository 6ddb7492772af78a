"""NMEA 0183: sentences, and their assembly into one fix per epoch."""
