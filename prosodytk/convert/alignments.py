"""Kaldi's alignments, a transition id for each frame, to and from timed phones and words."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np

from prosodytk.convert.graphs import numbered_in_order
from prosodytk.convert.places import files_of, is_text
from prosodytk.convert.setup import Setup
from prosodytk.convert.word_times import Phones, WordTimer, cut_phones
from prosodytk.errors import InputError
from prosodytk.frontend.loading import naming
from prosodytk.hmm.names import centre_phone
from prosodytk.io.kaldi.arrays import read_array
from prosodytk.io.kaldi.lattices import Weight
from prosodytk.io.kaldi.symbols import has_positions, split_position, with_positions
from prosodytk.io.kaldi.tables import format_array, open_table, read_objects
from prosodytk.io.kaldi.transitions import TiedState, Topology
from prosodytk.io.kaldi.trees import ContextDependency, read_tree
from prosodytk.io.kaldi_data import read_kaldi_text
from prosodytk.search.utterance import Phone, Utterance, Word

Group = tuple[str | None, Phones]  # a word, or None, and its phones


def _under_words(timer: WordTimer, ids: Sequence[int], words: Sequence[str]) -> list[Group]:
    steps = [*((word, Weight()) for word in words), (None, Weight(ids=tuple(ids)))]
    spans, last = timer.spans([*([(at, *step)] for at, step in enumerate(steps, 1)), []])
    useful = numbered_in_order(0, last, [span[:2] for span in spans])
    onward = {span.source: span for span in spans if span.target in useful}
    path = [onward[0]] if useful else []
    while path and path[-1].target != last:
        path.append(onward[path[-1].target])
    unspoken = any(span.word and not span.phones for span in path)
    unwritten = (name for span in path if not span.word for name, _ in span.phones)
    if not path or unspoken or any(split_position(name)[1] for name in unwritten):
        raise InputError(
            "its phones do not spell its transcript",
            "Give the text and the lexicon that the alignment was made with.",
        )
    return [(span.word, span.phones) for span in path]


def _utterance(key: str, groups: Iterable[Group], setup: Setup) -> Utterance:
    words, frame, step = [], 0, setup.frame_shift
    for text, phones in groups:
        timed = []
        for name, length in phones:
            timed.append(
                Phone(setup.shown(name), round(frame * step, 7), round((frame + length) * step, 7))
            )
            frame += length
        words += [Word(text or "", timed[0].start, timed[-1].end, phones=timed)] if timed else []
    return Utterance(key, words, duration=round(frame * step, 7))


def read_alignments(name: str, setup: Setup) -> Iterator[Utterance]:
    model = setup.transitions
    names, timer = setup.model_phones(model), WordTimer(setup)
    text = read_kaldi_text(path) if (path := setup.options.transcripts) else None
    setup.lose("the HMM states within each phone")
    for file in files_of(name, "kaldi-ali"):
        for key, ids in read_objects(file, read_array, setup.skip):
            with naming(f"{file}: {key}"):
                if ids.dtype.kind != "i":
                    raise InputError("not a vector of integers", "Check --from.")
                if text is None:
                    groups: list[Group] = [(None, cut_phones(model, names, ids.tolist())[1])]
                elif key in text:
                    groups = _under_words(timer, ids.tolist(), text[key])
                else:
                    raise InputError(f"no transcript in {path}", "Check --transcripts.")
            yield _utterance(key, groups, setup)


@cache
def _route(topology: Topology, frames: int) -> list[int] | None:
    """The longest way forward through the states that the frames allow, ending in the last."""
    routes = [[0]]
    for route in routes:
        arcs = topology[route[-1]].arcs if len(route) <= frames else ()
        routes += [[*route, target] for target, _ in arcs if target > route[-1]]
    return max((r for r in routes if r[-1] == len(topology) - 1), key=len, default=None)


def _timed_phones(
    utterance: Utterance, known: Sequence[str], setup: Setup
) -> list[tuple[str, int]]:
    """Each phone as the model spells it, with its frames. Gaps become silence."""
    pause = next((name for name in setup.silences if name in known), setup.silences[0])
    is_marked, found, frame = has_positions(known), [], 0

    def add(name: str, end: float | None, is_phone: bool = False) -> None:
        nonlocal frame
        if end is None:
            raise InputError("its phones have no times", "Align it first.")
        if (length := round(end / setup.frame_shift) - frame) > 0:
            found.append((pause if name in setup.silences and name not in known else name, length))
            frame += length
        elif is_phone:
            setup.lose("the phones that take no frame, or overlap another")

    for word in utterance.words:
        phones = word.phones or [Phone(word.text, word.start, word.end)]
        phones = [p if p.name in known else replace(p, name=centre_phone(p.name)) for p in phones]
        spoken = [phone.name for phone in phones if phone.name not in setup.silences]
        needs_marks = is_marked and word.text and word.phones and not set(spoken) <= set(known)
        spelled = iter(with_positions(spoken) if needs_marks else spoken)
        for phone in phones:
            add(pause, phone.start)
            add(phone.name if phone.name in setup.silences else next(spelled), phone.end, True)
    add(pause, utterance.duration or 0)
    return found


def _phone_ids(
    window: Sequence[int], frames: int, tree: ContextDependency, setup: Setup
) -> list[int]:
    (left, phone, right), model = window, setup.transitions
    topology = model.topologies[phone]
    if not (route := _route(topology, min(frames, len(topology)))):
        raise InputError(
            f'"{setup.phones[phone]}" has {frames} frames, too few for its HMM',
            "Lengthen it, or check --frame-shift.",
        )
    loops = [state for state in route[:-1] if state in dict(topology[state].arcs)]
    spare, ids = frames - len(route) + 1, []
    for state, target in pairwise(route):
        pdfs = (int(tree.pdfs([left], phone, [right], c)[0, 0]) for c in topology[state][:2])
        own = model.ids.get(TiedState(phone, state, *pdfs))
        if own is None or (spare and not loops):
            raise InputError(f"the tree does not fit {model.where}", "Keep the two in one folder.")
        ids.append(own[target])
        if state in loops:
            ids += [own[state]] * len(range(loops.index(state), spare, len(loops)))
    return ids


def write_alignments(name: str, utterances: Iterable[Utterance], setup: Setup) -> None:
    numbers = {phone: n for n, phone in setup.model_phones(setup.transitions).items()}
    tree = read_tree(os.path.join(os.path.dirname(setup.model_path or ""), "tree"))
    setup.lose("the words, and any states: a phone's frames are shared evenly among its own")
    with open_table(name) as put:
        for utterance in utterances:
            with naming(utterance.name):
                timed = _timed_phones(utterance, list(numbers), setup)
                if unknown := sorted({phone for phone, _ in timed} - numbers.keys()):
                    raise InputError(
                        [f'the model has no phone "{phone}"' for phone in unknown],
                        "An alignment is made from phones with times, spelled as in phones.txt.",
                    )
                phones = [0, *(numbers[phone] for phone, _ in timed), 0]
                ids = [
                    number
                    for at, (_, frames) in enumerate(timed)
                    for number in _phone_ids(phones[at : at + 3], frames, tree, setup)
                ]
            text = is_text(name, setup.options.text)
            put(utterance.name, format_array(np.array(ids, np.int32), text))
