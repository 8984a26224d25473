"""Forward and backward through `mwdesign.torch`, beside ptwt on the same processor.

Run it as ``python benchmarks/tensors.py``. It needs the extras "torch" and "benchmark".
"""

from timing import best_times  # isort: skip

import ptwt
import torch

import mwdesign.torch as mt

LEVEL = 3
CASES = [
    ("16 images of 256 x 256", (16, 256, 256), "wavedec2", None),
    ("the same, there and back", (16, 256, 256), "wavedec2", "waverec2"),
    ("64 signals of 4096", (64, 4096), "wavedec", None),
    ("the same, there and back", (64, 4096), "wavedec", "waverec"),
    ("1 signal of 256", (1, 256), "wavedec", None),
]
RIVALS = {
    "ptwt db4": (ptwt, "db4"),
    "ghm": (mt, "ghm"),
    "db4": (mt, "db4"),
    "learnable ghm": (mt, mt.LearnableBank("ghm")),
}


def job(library, wavelet, x, forward, inverse):
    def run():
        x.grad = None
        coeffs = getattr(library, forward)(x, wavelet, mode="symmetric", level=LEVEL)
        if inverse:
            coeffs = [getattr(library, inverse)(coeffs, wavelet)]
        bands = [b for level in coeffs for b in (level if isinstance(level, tuple) else [level])]
        sum(band.square().sum() for band in bands).backward()

    return run


torch.set_num_threads(1)
print("| Data |", " | ".join(RIVALS), "|\n|" + "---|" * (len(RIVALS) + 1))
for label, shape, *functions in CASES:
    data = torch.randn(shape, generator=torch.Generator().manual_seed(0), requires_grad=True)
    jobs = {name: job(*rival, data, *functions) for name, rival in RIVALS.items()}
    peer, *ours = best_times(jobs).values()
    print(f"| {label} | {1000 * peer:.3g} ms |", " | ".join(f"{peer / t:.2f}" for t in ours), "|")
