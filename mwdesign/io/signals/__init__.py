"""Files of signals, sounds and images."""
