"""Cogeneration units and boilers, which meet a demand for heat."""
