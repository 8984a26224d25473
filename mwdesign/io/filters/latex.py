from mwdesign.io.filters.formats.latex import common_factor  # noqa: F401
