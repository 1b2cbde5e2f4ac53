"""Programs in which many binaries switch outputs on and off."""
