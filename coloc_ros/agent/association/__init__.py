"""Whether a sighting is real, and of what."""
