"""Geometry, events, beliefs, sensor models and the filter steps that estimators share."""
