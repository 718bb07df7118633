"""PSyllable's two kinds of run, from its options to the library and to its files."""

import logging
from argparse import Namespace
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from prosodytk.batch import in_order
from prosodytk.cli.common.aligned import aligned_speech
from prosodytk.cli.common.shared import Outputs
from prosodytk.errors import InputError, plural, some
from prosodytk.frontend.loading import naming
from prosodytk.io.dictionary import read_dictionary
from prosodytk.io.files import write_files
from prosodytk.io.prosody_table import format_prosody_table, read_prosody_table
from prosodytk.prosody.coupled import references, storage
from prosodytk.prosody.coupled.labeller import CoupledLabeller, Speech, train_coupled_labeller
from prosodytk.prosody.coupled.syntax import parts_of_speech
from prosodytk.prosody.coupled.tuning import tune_coupled_labeller
from prosodytk.prosody.coupled.units import UnitDesign
from prosodytk.prosody.features.syllables import syllables_of
from prosodytk.prosody.tags.word_syllables import add_syllables
from prosodytk.prosody.views import textgrid, to_rows
from prosodytk.search.utterance import Utterance

log = logging.getLogger(__name__)


def _each(change: Callable[[Utterance], Utterance], speech: Iterable[Speech]) -> list[Speech]:
    """Change every utterance, or fail with the problems of all of them."""
    changed, errors = [], []
    for utterance, track, voice in speech:
        try:
            changed.append((change(utterance), track, voice))
        except InputError as error:
            errors.append(error)
    if errors:
        raise InputError([p for error in errors for p in error.problems], errors[0].remedy)
    return changed


def _speech(args: Namespace) -> list[Speech]:
    lexicon = read_dictionary(args.lexicon) if args.lexicon else None
    return _each(lambda u: add_syllables(u, lexicon, args.silences), aligned_speech(args))


def _labelled(args: Namespace, speech: Sequence[Speech], path: str) -> list[Speech]:
    """Those of the utterances that the table has, with its labels."""
    table, accents = read_prosody_table(path), {}
    if args.syllable_labels:
        syllables = read_prosody_table(args.syllable_labels)
        with naming(args.syllable_labels):
            accents = references.accent_times(syllables)
    with naming(path):
        listed = [item for item in speech if item[0].name in table]
        if not any({r.accent, r.boundary} != {None} for u, _, _ in listed for r in table[u.name]):
            raise InputError(
                "no accent or boundary for any of these utterances",
                "Its utt column must hold the files' names, without folder and extension.",
            )
        return _each(
            lambda u: references.as_labelled(u, table[u.name], accents.get(u.name, [])), listed
        )


def _warn_of_unused(speech: Sequence[Speech], used: Sequence[Speech]) -> None:
    names = {utterance.name for utterance, _, _ in used}
    if unused := [utterance.name for utterance, _, _ in speech if utterance.name not in names]:
        log.warning("no labels for %s: %s", plural(len(unused), "utterance"), some(unused))


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _trained(args: Namespace, speech: Sequence[Speech]) -> CoupledLabeller:
    if not speech:
        raise InputError(
            f"{args.tune} has every utterance of {args.train}", "Tune on other utterances."
        )
    shapes = {name: getattr(args, name) for name in ("short_states", "long_states", "mixtures")}
    design = UnitDesign(
        **_given(**shapes, coupling=args.coupling, most_drift=args.max_drift, passes=args.passes)
    )
    options = _given(order=args.order, reach=args.reach, jobs=args.jobs)
    labeller = train_coupled_labeller(speech, design, word_cues=not args.no_word_cues, **options)
    log.info("trained on %s", plural(sum(len(syllables_of(u)) for u, _, _ in speech), "syllable"))
    return labeller


def train_labeller(args: Namespace) -> None:
    speech = _speech(args)
    held_out = _labelled(args, speech, args.tune) if args.tune else []
    names = {utterance.name for utterance, _, _ in held_out}
    training = _labelled(args, speech, args.train) if args.train else []
    training = [item for item in training if item[0].name not in names]
    _warn_of_unused(speech, training + held_out)
    labeller = (
        _trained(args, training) if args.train else storage.read_coupled_labeller(args.labeller)
    )
    if held_out:
        labeller = tune_coupled_labeller(labeller, held_out)
        log.info("tuned on %s", plural(sum(len(u.words) for u, _, _ in held_out), "word"))
    storage.write_coupled_labeller(args.labeller, labeller)
    if args.export:
        storage.export_training_data(args.export, labeller, training)


def _warn_of_other_parts(labeller: CoupledLabeller, utterances: Sequence[Utterance]) -> None:
    parts = [part for utterance in utterances for part in parts_of_speech(utterance)]
    if 2 * len(new := [part for part in parts if part not in labeller.syntax.variants]) > len(
        parts
    ):
        message = "most parts of speech are new to the labeller (%s); give its own with --pos"
        log.warning(message, some(dict.fromkeys(new), 5))


def label_syllables(args: Namespace) -> None:
    labeller, system = storage.read_coupled_labeller(args.labeller), args.system or "combined"
    speech = _speech(args)
    truth = _labelled(args, speech, args.evaluate) if args.evaluate else []
    if args.pos:
        table = read_prosody_table(args.pos)
        with naming(args.pos):
            speech = _each(
                lambda u: references.with_columns(u, table.get(u.name, []), ["pos"]), speech
            )
    if system not in ("chance", "acoustics"):
        _warn_of_other_parts(labeller, [utterance for utterance, _, _ in speech])
    work = partial(labeller.label, system=system, viterbi=bool(args.viterbi))
    done = in_order(lambda item: work(*item), speech, args.jobs)
    found = {utterance.name: utterance for utterance in done}
    outputs: Outputs = {}
    for path, rows in ((args.o or "-", to_rows), (args.syllables, references.syllable_rows)):
        if path:
            outputs[path] = format_prosody_table({name: rows(u) for name, u in found.items()})
    if args.textgrids:
        outputs |= {f"{args.textgrids}/{name}.TextGrid": textgrid(u) for name, u in found.items()}
    write_files(outputs)
    if truth:
        _warn_of_unused(speech, truth)
        for measure, value in references.table_one(
            [(found[u.name], u) for u, _, _ in truth]
        ).items():
            print(f"{measure}\t{value:.{3 if measure.endswith('f1') else 2}f}")
    log.info("labelled %s automatically", plural(sum(len(u.words) for u in found.values()), "word"))
