"""usage: table.py [--by-system] results.tsv

Prints the results with a row for each measure and a column for each system, or the other way round.
"""

import csv
import sys

# Rows of the system "labels", which say where the reference labels come from.
NOTES = {
    "automatic": "The corpus has no labels: the reference accents and boundaries are PProsody's.",
    "accent_on_lexical_stress": "The corpus labels only words: a word's accent is taken to fall on "
    "its lexically stressed syllable.",
}


def main(*arguments: str) -> None:
    with open(arguments[-1], encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    values = {(row["measure"], row["system"]): row["value"] for row in rows}
    notes = [note for measure, note in NOTES.items() if values.pop((measure, "labels"), None)]
    if "--by-system" in arguments:
        values = {(system, measure): value for (measure, system), value in values.items()}
    widths = {system: max(len(system) + 2, 10) for _, system in values}
    measures = list(dict.fromkeys(measure for measure, _ in values))
    width = max(map(len, measures))
    print("\n" + " " * width + "".join(system.rjust(w) for system, w in widths.items()))
    for measure in measures:
        cells = (values.get((measure, system), "-").rjust(w) for system, w in widths.items())
        print(measure.ljust(width) + "".join(cells))
    for note in notes:
        print(f"\n{note}")


if __name__ == "__main__":
    main(*sys.argv[1:])
