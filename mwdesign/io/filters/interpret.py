from mwdesign.io.filters.interpretation import Mask  # noqa: F401
