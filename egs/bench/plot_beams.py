"""usage: plot_beams.py SWEEP.tsv... OUT.png

Draws word accuracy against CPU time, with a panel for each sweep and a line for each decoder.
"""

import os
import sys
from pathlib import Path

from matplotlib.figure import Figure


def main(*paths: str) -> None:
    *sweeps, output = paths
    figure = Figure(figsize=(4.5 * len(sweeps), 3.4), layout="constrained")
    for number, path in enumerate(sweeps, 1):
        lines: dict[str, dict[str, list[float]]] = {}
        for system, measure, value in map(str.split, Path(path).read_text().splitlines()):
            if ".beam_" in system:
                line = lines.setdefault(system.split(".")[1], {})
                line.setdefault(measure, []).append(float(value))
        axes = figure.add_subplot(1, len(sweeps), number, xscale="log", title=Path(path).stem)
        for decoder, line in lines.items():
            axes.plot(line["cpu_seconds"], line["word_accuracy"], "o-", label=decoder)
        axes.set(xlabel="CPU seconds", ylabel="word accuracy, %")
        axes.grid(alpha=0.3, which="both")
        axes.legend(loc="lower right")
    figure.savefig(f"{output}.tmp", format="png", dpi=90)
    os.replace(f"{output}.tmp", output)


if __name__ == "__main__":
    main(*sys.argv[1:])
