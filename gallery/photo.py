"""Fit the bank `photo` again, and write it into the catalogue.

It is the descent of `adapt` from bior4.4 in blocks of 2, only longer. It sees scikit-image's
camera, astronaut, coffee and gravel, and nothing else. Run ``python gallery/photo.py`` (about 20
seconds), and then ``python gallery/catalogue.py``.
"""

import json
from pathlib import Path

import numpy as np
from skimage import color, data

import mwdesign as mw
from mwdesign.apply.adaptation.descent import Plan, descend
from mwdesign.apply.adaptation.layers import Layers, polished
from mwdesign.apply.adaptation.patches import Patches
from mwdesign.apply.compression.task import checked_task

DATA = Path(__file__).resolve().parent.parent / "mwdesign" / "catalog" / "photo.json"
#: H keeps its space, and so its order of 4. Learning it gained under 0.03 dB on these images.
PLANS = [Plan(None, False, 800), Plan(None, False, 2000, pace=0.15, power=3)]


def main():
    images = [data.camera(), *map(color.rgb2gray, [data.astronaut(), data.coffee()]), data.gravel()]
    # Upside down too, so that the bank favours no direction.
    task = checked_task([*images, *map(np.flip, images)], keep=0.05, level=4, axes=None)
    start = polished(mw.filter_bank("bior4.4"))
    layers, patches = Layers.of(start, 2, "block").longer(), Patches.of(task, start)
    random = np.random.default_rng(0)
    for plan in PLANS:
        layers = descend(layers, plan, patches, random)
    bank = layers.bank()
    print(mw.compare(images, {"photo": bank, "bior4.4": start}, level=4))
    table = {"h": bank.h, "g": bank.g, "dual": (bank.dual.h, bank.dual.g)}
    text = json.dumps(table | {"prefilter": bank.prefilter}, default=np.ndarray.tolist)
    DATA.write_text(text + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
