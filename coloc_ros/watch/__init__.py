"""The fleet, live, in a browser."""
