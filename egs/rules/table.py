"""usage: table.py results.tsv

Prints the results with a row for each measure and a column for each system.
"""

import csv
import sys


def main(path: str) -> None:
    with open(path, encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    values = {(row["measure"], row["system"]): row["value"] for row in rows}
    automatic = values.pop(("automatic", "labels"), None)
    systems = list(dict.fromkeys(system for _, system in values))
    measures = list(dict.fromkeys(measure for measure, _ in values))
    width = max(map(len, measures))
    print("\n" + " " * width + "".join(f"{system:>10}" for system in systems))
    for measure in measures:
        print(
            f"{measure:{width}}" + "".join(f"{values.get((measure, s), '-'):>10}" for s in systems)
        )
    if automatic:
        print("\nThe corpus has no labels: the reference accents and boundaries are PProsody's.")


if __name__ == "__main__":
    main(*sys.argv[1:])
