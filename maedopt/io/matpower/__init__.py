"""MATPOWER case files, read as data and never run."""

from maedopt.io.matpower.conversion import parse_matpower

__all__ = ["parse_matpower"]
