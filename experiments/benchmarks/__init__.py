"""Benchmarks, each beside its peer. Run them with `python -m experiments.benchmarks`."""
