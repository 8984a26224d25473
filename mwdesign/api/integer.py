"""Public functions."""

from mwdesign.transform.integer import integer_wavedec as integer_wavedec
from mwdesign.transform.integer import integer_waverec as integer_waverec
