from mwdesign.api.files import WRITERS, load_filter  # noqa: F401
