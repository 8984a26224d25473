"""Where released pickles look for these classes."""

from mwdesign.transform.lossless.lifting import *  # noqa: F403
