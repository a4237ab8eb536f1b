"""The same work done with other tools, for the benchmarks to measure against."""
