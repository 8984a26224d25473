"""The kernel in C, where it has been built."""


def kernel_name() -> str:
    """Which kernel the transforms use."""
    return "NumPy"
