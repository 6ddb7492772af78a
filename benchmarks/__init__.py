"""Measurements of the whole running product, on loopback. docs/performance.md has the results."""
