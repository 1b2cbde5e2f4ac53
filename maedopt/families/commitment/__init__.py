"""Unit commitment: units that may be off, with what it takes to start and stop them."""
