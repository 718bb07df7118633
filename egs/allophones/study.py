"""usage: study.py MMF FEWEST_TOKENS ITERATIONS

Borys's sixteen conditions. Each allophone's model is trained on its own stretches of the train part
and scored on those of dev, as tagged/RULE/PART.mlf gives them. Writes study/likelihoods.tsv,
study/decisions.tsv and study/table.txt.
"""

import os
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
from allophone_groups import SETS, SILENCES, SIX, Group, allophone_groups, decisions
from numpy.typing import NDArray

import prosodytk as ptk

RULES = ("all", "after", "before")
MIN_HELD_OUT = 3
TOLERANCE = 0.01  # in the log-likelihood of a token
LIKELIHOODS = "group set allophone train_tokens held_out_tokens log_likelihood own_model"
DECISIONS = "group set allophone log_likelihood weighted_average decision compared too_few"

Token = tuple[str, int, int]  # an utterance, a first frame and an end
Tokens = dict[ptk.Tag, list[Token]]
Row = Sequence[object]


@cache
def features(utterance: str) -> ptk.Features:
    return ptk.read_features(f"spectra/{utterance}.mfc")


def frames(token: Token) -> NDArray[np.float32]:
    return features(token[0]).frames[token[1] : token[2]]


def read_tokens(path: str) -> dict[str, Tokens]:
    tokens: dict[str, Tokens] = defaultdict(lambda: {tag: [] for tag in SIX})
    for transcript in ptk.read_transcripts(path):
        name = Path(transcript.name).stem
        period = features(name).period
        for label in transcript.labels:
            phone, tag = ptk.untag_name(label.name)
            first, end = (round((time or 0) / period) for time in (label.start, label.end))
            tokens[phone][tag].append((name, first, end))
    return tokens


class Phone:
    """Trains one phone's models. Conditions that give a model the same tokens share it."""

    def __init__(self, name: str, models: ptk.ModelSet, fewest: int, iterations: int) -> None:
        self.name, self.fewest, self.iterations = name, fewest, iterations
        self.start = models.subset([name])
        self.trained = cache(self._trained)

    def _trained(self, tokens: tuple[Token, ...]) -> ptk.ModelSet:
        models = self.start.copy()
        if len(tokens) >= self.fewest:
            ptk.reestimate_model(
                models,
                list(map(frames, tokens)),
                updates=ptk.Updates(weight_floor=1, fewest_examples=1),
                iterations=self.iterations,
                tolerance=TOLERANCE,
                jobs=1,
            )
        return models

    def spelled(self, tags: Group) -> str:
        return " ".join(ptk.tag_name(self.name, tag) for tag in tags)

    def study(self, condition: str, train: Tokens, held_out: Tokens) -> tuple[list[Row], list[Row]]:
        """The rows of the two tables."""
        likelihoods: list[Row] = []
        totals: dict[Group, dict[ptk.Tag, float]] = {}
        for name, answer in SETS.items():
            for group in allophone_groups(answer):
                seen, count = (sum(len(part[tag]) for tag in group) for part in (train, held_out))
                trained_on = group if seen >= self.fewest else SIX
                model = self.trained(tuple(sorted(t for tag in trained_on for t in train[tag])))
                totals[group] = {tag: log_likelihood(model, held_out[tag]) for tag in group}
                mean = f"{sum(totals[group].values()) / count:.3f}" if count else ""
                allophone, own = self.spelled(group[:1]), int(seen >= self.fewest)
                if seen or count:
                    likelihoods.append((condition, name, allophone, seen, count, mean, own))
        counts = {tag: len(held_out[tag]) for tag in SIX}
        enough = tuple(
            tag for tag in SIX if len(train[tag]) >= self.fewest and counts[tag] >= MIN_HELD_OUT
        )
        return likelihoods, [
            (
                *(condition, d.allophone_set, self.spelled(d.group[:1])),
                *(f"{d.log_likelihood:.3f}", f"{d.weighted_average:.3f}", d.verdict),
                self.spelled(d.compared),
                self.spelled(tuple(t for t in d.group if t not in enough and train[t])),
            )
            for d in decisions(counts, totals, enough)
        ]


def log_likelihood(model: ptk.ModelSet, tokens: Sequence[Token]) -> float:
    """From a pass of Baum-Welch that updates nothing."""
    if not tokens:
        return 0.0
    nothing, examples = ptk.Updates(parameters="", fewest_examples=1), list(map(frames, tokens))
    (mean,) = ptk.reestimate_model(
        model, examples, updates=nothing, iterations=1, keep_short=True, jobs=1
    )
    return mean * len(tokens)


def table(header: str, rows: Sequence[Row]) -> str:
    return "".join("\t".join(map(str, row)) + "\n" for row in [header.split(), *rows])


def like_table_1(rows: Sequence[Row]) -> Iterator[str]:
    questions = {"boundary": "accent", "accent": "place in the phrase", "tied": "both"}
    for name, question in questions.items():
        yield f"\nSplitting the {name} set's models by {question}\n"
        for condition in (*RULES, "vowels"):
            for verdict in ("separate", "merge", "too_few"):
                found = [str(r[2]) for r in rows if (*r[:2], r[5]) == (condition, name, verdict)]
                start = f"  {condition:8}{verdict:10}{len(found):3}  "
                wrapped = textwrap.wrap(" ".join(found), 100 - len(start))
                yield (start + ("\n" + " " * len(start)).join(wrapped)).rstrip() + "\n"


def main(mmf: str, fewest: str, iterations: str) -> None:
    if not (fewest.isdecimal() and iterations.isdecimal() and int(fewest) and int(iterations)):
        raise ptk.InputError(
            f"FEWEST_TOKENS={fewest} ITERATIONS={iterations}", "Give whole numbers above 0."
        )
    models, lexicon = ptk.read_models(mmf), ptk.read_dictionary("data/stress.dict")
    marked = {phone for entries in lexicon.values() for entry in entries for phone in entry.phones}
    vowels = {phone[:-1] for phone in marked - set(models.names)}  # less the stress digit
    parts = {r: [read_tokens(f"tagged/{r}/{p}.mlf") for p in ("train", "dev")] for r in RULES}

    def study(name: str) -> list[tuple[list[Row], list[Row]]]:
        phone = Phone(name, models, int(fewest), int(iterations))
        conditions = {"vowels": "all"} if name in vowels else {rule: rule for rule in RULES}
        return [phone.study(c, *(part[name] for part in parts[r])) for c, r in conditions.items()]

    phones = sorted(set(models.names) - set(SILENCES))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        found = [tables for conditions in pool.map(study, phones) for tables in conditions]
    likelihoods, decided = ([row for tables in found for row in tables[k]] for k in (0, 1))
    ptk.write_files(
        {
            "study/likelihoods.tsv": table(LIKELIHOODS, likelihoods),
            "study/decisions.tsv": table(DECISIONS, decided),
            "study/table.txt": "".join(like_table_1(decided)),
        }
    )


if __name__ == "__main__":
    ptk.run_main(main)
