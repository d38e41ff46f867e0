"""Fitting sensor models and their noise to a recording, from the landmark map alone."""
