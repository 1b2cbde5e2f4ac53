"""Scripts that run in the peers' own environment. Each prints one JSON object."""
