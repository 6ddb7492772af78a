"""A caster and receivers on loopback, for the demo, the tests and the benchmarks."""
