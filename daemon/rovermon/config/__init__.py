"""The configuration file: where it is, what it may say, and what to do when it is wrong."""
