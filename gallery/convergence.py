"""The convergence figures and the pencil eigenvalues of Kolev, Cooklev and Keinert's paper,
with the default method beside them.

Run it as ``python gallery/convergence.py [FOLDER]``.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.linalg import eigvals

import mwdesign as mw
from mwdesign.plotting.style import COLOURS
from mwdesign.spectral.paper.doubling import block_form

folder = Path(sys.argv[1] if sys.argv[1:] else Path(__file__).parent)
examples = {f"example {n}": mw.product_filter(f"example{n}").coefficients for n in range(1, 8)}
truths = {label: mw.factorize(label.replace(" ", ""), exact=True) for label in examples}
warnings.simplefilter("ignore", mw.AccuracyWarning)

figure = Figure(figsize=(11, 6), layout="constrained")
columns = figure.subplots(2, 3, sharey="row").T
for (above, below), method in zip(columns, ["fixed-point", "newton", "auto"], strict=True):
    for (label, p), colour in zip(examples.items(), COLOURS, strict=True):
        history = mw.factorize(p, method, max_iter=3000).history
        errors = [np.abs(step.h0 - truths[label].h[0]).max() for step in history]
        look = {"color": colour, "linewidth": 1, "marker": "o" * (method == "auto"), "ms": 4}
        steps = range(1, len(history) + 1)
        above.semilogy(steps, [max(step.residual, 1e-16) for step in history], label=label, **look)
        below.semilogy(steps, np.maximum(errors, 1e-16), **look)
    for panel in (above, below):
        panel.set_xscale("log" if method == "fixed-point" else "linear")
    above.set_title(method)
    below.set_xlabel("step")
columns[0, 0].set_ylabel("residual of $P$")
columns[0, 1].set_ylabel("error of $H_0$")
figure.legend(*columns[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=7)
figure.savefig(folder / "convergence.png", dpi=90)

figure = Figure(figsize=(11, 5.6), layout="constrained")
panels = figure.subplots(2, 4).ravel()
circle = np.exp(2j * np.pi * np.linspace(0, 1, 2000))
for panel, (label, p) in zip(panels, examples.items(), strict=False):
    # The pencil of X = Q - A* X⁻¹ A. Its eigenvalues are -z^m for the zeros z of det P.
    q, a = block_form(p)
    zero, identity = np.zeros_like(q), np.eye(len(q))
    z = eigvals(np.block([[a, zero], [q, -identity]]), np.block([[zero, identity], [a.T, zero]]))
    found = -(np.array([point for point, _ in mw.factorize(p).unit_zeros]) ** (len(p) - 1))
    # Where all of them belong to one point, look closely enough to see the ring.
    centre, reach = (found[0].real, 1.6 * np.abs(z - found[0]).max()) if len(found) == 1 else (0, 0)
    centre, reach = (centre, reach) if reach > 1e-7 else (0, 1.2)
    panel.plot(circle.real - centre, circle.imag, color="0.75", linewidth=1)
    panel.plot(z.real - centre, z.imag, "x", color=COLOURS[1], label="eigenvalues in float64")
    panel.plot(found.real - centre, found.imag, "o", mfc="none", label="zeros that auto finds")
    panel.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    panel.set_title(label + (f", around {centre:g}" if centre else ""), loc="right")
    panel.ticklabel_format(scilimits=(-2, 2))
panels[-1].axis("off")
panels[-1].legend(*panels[1].get_legend_handles_labels(), loc="center", frameon=False)
figure.savefig(folder / "eigenvalues.png", dpi=90)
