"""Biorthogonal banks: a dual for a mask, and wavelets for the pair."""
