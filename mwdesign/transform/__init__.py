"""Multiwavelet transforms of signals, images and arrays."""
