"""usage: english_train.py OUT [MONOPHONES]

Aligns train and dev as PLabel would, trains each kind of labeller, and keeps the best on dev. Each
kind's figures go to choice.tsv. Without monophones the packaged aligner is used.
"""

import logging
import sys
from collections.abc import Iterator, Mapping
from functools import cache, partial

from english_data import Spoken, read_spoken

from prosodytk.batch import in_order
from prosodytk.cli.runner import guarded
from prosodytk.errors import InputError, plural
from prosodytk.hmm.modelset import read_models
from prosodytk.io.audio import Audio
from prosodytk.io.dictionary import read_dictionary
from prosodytk.io.files import write_files
from prosodytk.io.prosody_table import Row, read_prosody_table
from prosodytk.io.textgrid import Interval
from prosodytk.prosody.labelling import training
from prosodytk.prosody.labelling.hearing import hear
from prosodytk.prosody.labelling.measures import stretches
from prosodytk.prosody.labelling.model import Model, format_model, load_model
from prosodytk.prosody.labelling.sounds import Sounds
from prosodytk.prosody.labelling.timing import Passage, find_times
from prosodytk.prosody.labelling.training import Example
from prosodytk.prosody.labelling.wording import Phones, Wording, checked_lexicon

log = logging.getLogger("prosodytk")


@cache
def sounds_of(file: str) -> Sounds:
    """From monophones, or from a model's file."""
    return Sounds.of(read_models(file)) if file.endswith(".mmf") else load_model(file).sounds


@cache
def _lexicon() -> dict[str, list[Phones]]:
    return checked_lexicon(read_dictionary("data/lexicon"))


@cache
def given_labels() -> dict[str, list[Row]]:
    return read_prosody_table("data/given.tsv")


def whole_text(spoken: Spoken, audio: Audio) -> list[Passage]:
    return [Passage(Interval(0, audio.duration, ""), Wording(_lexicon()).of_words(spoken.words))]


def _examples(spoken: Spoken, aligner: str) -> list[Example]:
    """There are none if the words do not match the audio."""
    audio = spoken.audio()
    if not spoken.words or not len(audio.samples):
        return []
    words = find_times(sounds_of(aligner), hear(audio), whole_text(spoken, audio)).words
    doubtful = sum((word.confidence or 0) < 0.5 for word in words)
    if 2 * doubtful > len(words) or not all(word.phones for word in words):
        return []
    rows = iter(given_labels().get(spoken.name) or map(Row, spoken.words))
    return [Example(s, [next(rows) for _ in s.utterance.words]) for s in stretches(audio, words)]


def examples(part: str, aligner: str) -> list[Example]:
    found = list(in_order(partial(_examples, aligner=aligner), read_spoken(part), processes=True))
    if not any(found):
        raise InputError(f"no utterance of {part} matches its words", "Try ALIGNER=packaged.")
    if left_out := found.count([]):
        log.warning("left out %s of %s, for mismatches", plural(left_out, "utterance"), part)
    return [example for own in found for example in own]


def result_lines(systems: Mapping[str, Mapping[str, float]]) -> Iterator[str]:
    yield "system\tmeasure\tvalue\n"
    for system, measures in systems.items():
        for measure, value in measures.items():
            digits = 3 if measure.endswith(("r2", "f1", "loss")) else 2
            yield f"{system}\t{measure}\t{round(value, digits):g}\n"


def main(output: str, aligner: str = "") -> None:
    train, dev = examples("train", aligner), examples("dev", aligner)
    judges, labels = training.candidates(train, dev), training.targets(dev)[:, 2:]
    merits = {
        name: training.label_merits(own.predict(training.measures(dev, own.norms))[:, 2:], labels)
        for name, own in judges.items()
    }
    best = min(merits, key=lambda name: merits[name]["log_loss"])
    log.info("the best labeller on dev is: %s", best)
    model = Model(sounds_of(aligner), judges[best])
    write_files({"choice.tsv": "".join(result_lines(merits)), output: format_model(model)})


if __name__ == "__main__":
    sys.exit(guarded("english_train", lambda: main(*sys.argv[1:])))
