"""Bytes on wires to typed events. Imports nothing from the daemon."""
