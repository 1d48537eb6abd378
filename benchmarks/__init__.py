"""Timings and large seeded sweeps; `python -m benchmarks --help` in the checkout."""
