"""Where released pickles look for these classes."""

from mwdesign.transform.lossless.reversible import IntegerRecipe, IntegerStage  # noqa: F401
