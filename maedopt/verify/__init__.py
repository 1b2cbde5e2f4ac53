"""Judging a dispatch from the case alone. Nothing here sees the Pyomo model or a solver."""
