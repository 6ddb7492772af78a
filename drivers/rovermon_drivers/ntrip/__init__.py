"""The NTRIP client, versions 1 and 2."""
