"""Timings and large seeded sweeps; run as `python -m benchmarks.NAME` from the checkout."""
