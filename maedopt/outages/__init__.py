"""What outages ask of the flows before them, as linear limits. docs/security.md derives them."""
