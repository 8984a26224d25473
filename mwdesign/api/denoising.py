"""Public functions."""

from mwdesign.apply.denoising.sure import denoise as denoise
