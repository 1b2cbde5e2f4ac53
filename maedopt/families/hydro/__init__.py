"""Hydro plants, and the cascades that their reservoirs form."""
