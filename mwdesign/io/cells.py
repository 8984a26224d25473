from mwdesign.io.delimited import *  # noqa: F403
