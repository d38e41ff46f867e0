"""The team file and the options of a run."""
