"""Long CSV files: whole commands against `numpy.loadtxt` alone. Usage: reading.py [LINES].

Times are the least CPU time of three runs. That of a command includes starting Python; that of
`loadtxt` is the call alone. Memory is the command's peak, over 8 bytes for each sample.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import best_times

import numpy as np  # isort: skip

TABLES = {
    "one column, 6 decimals": ("volt", "{1:.6f}"),
    "time and signal, 6 decimals": ("time,volt", "{0:.3f},{1:.6f}"),
    "time and signal, 19 digits": ("time,volt", "{0:.18e},{1:.18e}"),
}
COMMANDS = ["decompose {0} --out {0}.npz", "denoise {0} {0}.npy --method sure"]


def write_table(path: Path, header: str, row: str, lines: int) -> None:
    random = np.random.default_rng(0)
    with path.open("w") as stream:
        print(header, file=stream)
        for start in range(0, lines, 100_000):
            time = np.arange(start, min(start + 100_000, lines)) / 1000
            volt = np.sin(time) + random.normal(scale=0.1, size=len(time))
            print("\n".join(map(row.format, time.tolist(), volt.tolist())), file=stream)


def cost(arguments: list[str]) -> tuple[float, int]:
    """The CPU seconds and the peak bytes of a command."""
    command = [sys.executable, "-m", "mwdesign", *arguments]
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    assert status == 0
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


def main(lines: int) -> None:
    print("| Table | `loadtxt` | `decompose` | Memory | `denoise --method sure` | Memory |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for label, (header, row) in TABLES.items():
            write_table(path, header, row, lines)
            job = {"loadtxt": lambda: np.loadtxt(path, delimiter=",", skiprows=1)}
            peer = best_times(job, 3)["loadtxt"]
            cells = [label, f"{peer:.2f} s"]
            for command in COMMANDS:
                seconds, peak = min(
                    cost([x.format(path) for x in command.split()]) for _ in range(3)
                )
                cells += [f"{seconds:.2f} s, {seconds / peer:.1f} ×", f"{peak / (8 * lines):.1f} ×"]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2_000_000)
