"""Example systems, studies and benchmarks."""
