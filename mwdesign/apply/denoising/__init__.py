"""Removal of white noise."""
