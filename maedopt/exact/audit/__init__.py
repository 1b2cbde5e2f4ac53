"""A dispatch from outside as a point of a model, for `check` and `kkt`."""
