"""usage: english_bestiary.py MODEL BESTIARY

Labels the sentences of the Bestiary of rising contours, and prints how well the scores pick the
word that people heard as most prominent, and how many rises and falls get the right edge tone.
Only the participants with even numbers are used.
"""

import csv
import logging
from pathlib import Path

import numpy as np
from english_data import result_rows

import prosodytk as ptk

ENDS = {"rises": ("H%", ["Yes/No Rise"]), "falls": ("L%", ["Fall", "Other Fall", "Upstepped Fall"])}


def labelled(model: str, folder: str) -> list[tuple[dict[str, str], list[ptk.Word]]]:
    with open(Path(folder, "data/responses.txt"), encoding="utf-8", errors="replace") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    found = []
    for row in rows:
        path = Path(folder, "data/audiowav", row["recordedFile"])
        if int(row["participant"]) % 2 == 0 and path.exists():
            found.append((row, ptk.label(path, row["text"], model=model, trust=True).words))
    return found


def main(model: str, folder: str) -> None:
    logging.getLogger("prosodytk").setLevel(logging.ERROR)
    sentences = labelled(model, folder)
    leads = np.array([(words[1].p_score or 0) - (words[-1].p_score or 0) for _, words in sentences])
    heard = np.array([row["Prominence"] for row, _ in sentences])
    order = np.sign(leads[heard == "Verb", None] - leads[heard == "Object"])
    measures = {"prominence_auc": 50 + 50 * float(order.mean())}
    for name, (end, contours) in ENDS.items():
        tones = [w[-1].edge_tone or "" for row, w in sentences if row["Contour"] in contours]
        measures |= {name: len(tones), f"{name}_right": sum(own.endswith(end) for own in tones)}
    print(result_rows({"bestiary": measures}), end="")


if __name__ == "__main__":
    ptk.run_main(main)
