"""Public functions."""

from mwdesign.transform.multilevel import wavedec as wavedec
from mwdesign.transform.multilevel import wavedec2 as wavedec2
from mwdesign.transform.multilevel import wavedecn as wavedecn
from mwdesign.transform.multilevel import waverec as waverec
from mwdesign.transform.multilevel import waverec2 as waverec2
from mwdesign.transform.multilevel import waverecn as waverecn
from mwdesign.transform.single import dwt as dwt
from mwdesign.transform.single import idwt as idwt
