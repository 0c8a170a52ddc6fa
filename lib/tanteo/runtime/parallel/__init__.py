"""Evaluating several points at once."""
