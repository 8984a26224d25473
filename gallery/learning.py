"""A bank learns to clean a brick wall, and is tested on a part of it that it never saw.

The model is one transform, a smooth threshold for each band, and the inverse. The fixed wavelets
learn their thresholds in the same way.

Run it as ``python gallery/learning.py [FOLDER]``. It needs the extras "torch" and "gallery".
"""

import sys
from pathlib import Path

import torch
from matplotlib.figure import Figure
from skimage.data import brick

import mwdesign as mw
import mwdesign.torch as mt

START, FIXED = "legendre4", ["db4", "sym8"]
SIGMA, LEVEL, STEPS, CROP = 20, 3, 150, 128


class Shrinkage(torch.nn.Module):
    def __init__(self, wavelet):
        super().__init__()
        self.wavelet = wavelet
        self.log_thresholds = torch.nn.Parameter(torch.ones(LEVEL, 3))

    def forward(self, x):
        coeffs = mt.wavedec2(x, self.wavelet, "periodization", LEVEL)
        for level, thresholds in enumerate(SIGMA * self.log_thresholds.exp(), 1):
            pairs = zip(coeffs[level], thresholds, strict=True)
            coeffs[level] = tuple(c * (1 - 1 / (1 + (c / t) ** 4)) for c, t in pairs)
        return mt.waverec2(coeffs)


def trained(model, image):
    torch.manual_seed(0)
    optimiser = torch.optim.Adam(model.parameters(), lr=0.03)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, STEPS)
    for _ in range(STEPS):
        top, left = (torch.randint(length - CROP, ()) for length in image.shape)
        clean = image[top : top + CROP, left : left + CROP]
        optimiser.zero_grad()
        (model(clean + SIGMA * torch.randn_like(clean)) - clean).square().mean().backward()
        optimiser.step()
        schedule.step()
    return model.requires_grad_(False)


training, unseen = torch.tensor(brick(), dtype=torch.float32).chunk(2)
noisy = unseen + SIGMA * torch.randn(unseen.shape, generator=torch.Generator().manual_seed(1))
learned = mt.LearnableBank(START)
wavelets = {name: name for name in [*FIXED, START]} | {f"learned from {START}": learned}
results = {name: trained(Shrinkage(each), training)(noisy) for name, each in wavelets.items()}

figure = Figure(figsize=(13, 6), layout="constrained")
top, bottom = figure.subfigures(2, 1)
top.suptitle("A corner of the unseen half, and the PSNR of the whole half")
for axes, (name, x) in zip(top.subplots(1, 5), ({"noisy": noisy} | results).items(), strict=True):
    print(title := f"{name}: {10 * torch.log10(255**2 / (x - unseen).square().mean()):.2f} dB")
    axes.imshow(x[-CROP:, :CROP].numpy(), cmap="gray", vmin=50, vmax=210, interpolation="nearest")
    axes.set_title(title, fontsize=10)
    axes.set_axis_off()

bottom.suptitle("The learned wavelets")
_, psi, x = mw.cascade(learned.to_bank())
for axes, wavelet in zip(bottom.subplots(1, len(psi), sharey=True), psi, strict=True):
    axes.plot(x, wavelet, color="#0072B2")

folder = sys.argv[1] if sys.argv[1:] else Path(__file__).parent
figure.savefig(Path(folder, "learning.png"), dpi=80)
