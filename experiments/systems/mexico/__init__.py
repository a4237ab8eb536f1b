"""An illustrative reduction of Mexico's interconnected system (SIN). Its places are real; its figures are invented."""

from experiments.systems.mexico.system import system_tables

__all__ = ["system_tables"]
