"""How well a bank compresses: the task, its score in dB and in bits, and rankings."""
