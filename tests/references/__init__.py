"""Seeded cases and their references, for the tests and for the statistics in benchmarks/."""
