"""Limits on a sum of flows over ties or lines, such as all that cross one border."""
