"""usage: figures.py r2 REFERENCE.tsv PREDICTED.tsv
       figures.py scores REFERENCE.tsv PREDICTED.tsv PICTURE
       figures.py vowel MMF COEFFICIENTS STRESS.dict ALIGNED.mlf PICTURE

Prints the detector's squared correlation, draws the P-scores' histograms (the paper's figure 2), or
draws how the mean of the commonest stressed vowel moves with the P-score.
"""

import io
from collections import Counter
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

import prosodytk as ptk

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STATICS = [*(f"c{n}" for n in range(1, 13)), "c0"]


def paired_scores(reference: str, predicted: str) -> NDArray[np.float64]:
    """(2, words). A reference without P-scores has its accents as scores of 0 and 1."""
    given = ptk.read_prosody_table(reference)
    pairs = [
        (truth.accent if truth.p_score is None else truth.p_score, row.p_score)
        for name, rows in ptk.read_prosody_table(predicted).items()
        if name in given
        for truth, row in zip(given[name], rows, strict=True)
    ]
    values = np.array(pairs, np.float64).reshape(-1, 2)
    return np.asarray(values[~np.isnan(values).any(axis=1)].T)


def r2(reference: str, predicted: str) -> None:
    scores = paired_scores(reference, predicted)
    varied = scores.size and np.ptp(scores, axis=1).all()
    print(f"svr\tr2\t{np.corrcoef(scores).flat[1] ** 2 if varied else 0:.3f}")


def new_figure() -> "Figure":
    from matplotlib.figure import Figure

    return Figure(figsize=(6.4, 4.8), layout="constrained")


def save(figure: "Figure", path: str) -> None:
    data = io.BytesIO()
    figure.savefig(data, format="png", dpi=120)
    ptk.write_files({path: data.getvalue()})


def scores(reference: str, predicted: str, picture: str) -> None:
    figure = new_figure()
    panels, values = (
        figure.subplots(2, sharex=True, sharey=True),
        paired_scores(reference, predicted),
    )
    for panel, own, title in zip(panels, values, ("reference", "predicted"), strict=True):
        panel.hist(own, bins=20, range=(0, 1), color="#0b5fa5", edgecolor="white")
        panel.set(title=f"{title} (mean {own.sum() / max(len(own), 1):.3f})", ylabel="test words")
    panels[1].set(xlabel="P-score", xlim=(0, 1))
    save(figure, picture)


def middle_mean(models: ptk.ModelSet, name: str, p_score: float) -> NDArray[np.float32]:
    frozen = models.copy()
    ptk.freeze_vphmm(frozen, [p_score])
    means = frozen.state_means(name)
    return np.asarray(means[len(means) // 2])


def vowel(mmf: str, coefficients: str, dictionary: str, mlf: str, picture: str) -> None:
    models = ptk.read_models(mmf)
    ptk.read_coefficients(coefficients, models)
    entries = (entry for own in ptk.read_dictionary(dictionary).values() for entry in own)
    vowels = {phone[:-1] for entry in entries for phone in entry.phones if phone.endswith("1")}
    counts = Counter(label.name for t in ptk.read_transcripts(mlf) for label in t.labels)
    name = max(sorted(counts), key=lambda p: (p in vowels, p not in ("sil", "sp"), counts[p]))
    vowel_model, grid = models.subset([name]), np.linspace(0, 1, 21)
    curves = np.array([middle_mean(vowel_model, name, score)[: len(STATICS)] for score in grid])
    figure = new_figure()
    axes, moved = figure.subplots(), np.argsort(-np.ptp(curves, axis=0))[:4]
    axes.plot(grid, np.delete(curves, moved, axis=1), color="0.8", lw=0.8)
    axes.plot(grid, curves[:, moved], lw=2, label=[STATICS[column] for column in moved])
    axes.set(xlabel="P-score", ylabel="mean over the mixture", xlim=(0, 1))
    axes.set_title(f"The middle state of {name}", parse_math=False)
    axes.legend(title="moved most")
    save(figure, picture)


if __name__ == "__main__":
    commands: dict[str, Callable[..., None]] = {"r2": r2, "scores": scores, "vowel": vowel}
    ptk.run_main(lambda name, *arguments: commands[name](*arguments))
