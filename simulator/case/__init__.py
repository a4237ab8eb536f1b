"""A case describes a job. Each public call reads it afresh, and keeps an account of what it read."""

from simulator.case.calls import reads_case
from simulator.case.case import Case, empty_table

__all__ = ["Case", "empty_table", "reads_case"]
