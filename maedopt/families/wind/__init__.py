"""Wind farms, priced by what their schedule is expected to miss and to waste."""
