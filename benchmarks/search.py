"""What `optimize` reaches with its default settings, and in how much CPU time on one core.

Run it as ``python benchmarks/search.py [SEED ...]``. One seed takes about a minute.
"""

import sys
import time

import timing  # noqa: F401  (pins BLAS to one thread)

import mwdesign as mw

#: Multiplicity, taps, options, and the figure to pass with where it comes from.
TARGETS = [
    (2, 3, {"order": 2}, 1.415, "optimize(1, 6)"),
    (2, 4, {"order": 3}, 1.824, "optimize(1, 8)"),
    (2, 6, {"order": 4}, 2.656, "optimize(1, 12)"),
    (3, 3, {"order": 3}, 1.824, "optimize(1, 8)"),
    (3, 4, {"order": 3}, 2.656, "optimize(1, 12)"),
    (2, 4, {"symmetric": True}, 1.5, "ghm"),
    (2, 6, {"balanced": 2}, 1.631, "our figure for Lebrun and Vetterli's five taps"),
    (2, 6, {"balanced": 2, "objective": "coding-gain"}, 5.712, "the same, in dB"),
]


def main(seeds):
    mw.optimize(1, 2)  # Imports are not part of the time.
    print(f"{'r':>2} {'taps':>4}  {'options':34} seed  reached  order  CPU s  to pass")
    for multiplicity, taps, options, floor, source in TARGETS:
        label = ", ".join(f"{key}={value}" for key, value in options.items())
        for seed in seeds:
            start = time.process_time()
            bank = mw.optimize(multiplicity, taps, seed=seed, **options)
            seconds = time.process_time() - start
            analysis = mw.analyze(bank)
            figure = analysis.coding_gain if "objective" in options else analysis.sobolev
            print(
                f"{multiplicity:2} {taps:4}  {label:34} {seed:4}  {figure:7.4f}  "
                f"{analysis.approximation_order:5}  {seconds:5.1f}  {floor} ({source})"
                + ("" if figure > floor else "  MISSED"),
                flush=True,
            )


if __name__ == "__main__":
    main([int(word) for word in sys.argv[1:]] or [0])
