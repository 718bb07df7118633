"""usage: english_test.py MODEL PART

Labels a part from its audio and words alone, and prints how well the labels agree.
"""

import logging
import sys
from functools import partial

from english_data import Spoken, read_spoken
from english_train import given_labels, result_lines, whole_text

from prosodytk.batch import in_order
from prosodytk.cli.runner import guarded
from prosodytk.errors import UtteranceError
from prosodytk.io.files import write_file
from prosodytk.io.prosody_table import Row
from prosodytk.prosody.agreement import agreement
from prosodytk.prosody.detector import squared_correlations
from prosodytk.prosody.labeller import label_prosody
from prosodytk.prosody.labelling.measures import stretches
from prosodytk.prosody.labelling.model import load_model
from prosodytk.prosody.labelling.recordings import Labelled, label_passages
from prosodytk.prosody.views import to_rows
from prosodytk.search.utterance import Word

log = logging.getLogger("prosodytk")


def labelled(spoken: Spoken, model: str) -> tuple[Labelled, list[Row]]:
    """With the reference. A word that is not heard counts as having no accent and no boundary."""
    audio = spoken.audio()
    try:
        result = label_passages(load_model(model), audio, whole_text(spoken, audio), spoken.name)
    except UtteranceError as error:
        log.warning("%s: %s", spoken.name, error.problems[0])
        result = Labelled(spoken.name, list(map(Word, spoken.words)))
    if given_labels():
        return result, given_labels().get(spoken.name, [])
    said = [word for word in result.words if word.phones]
    pieces = stretches(audio, said) if said else []
    rows = (row for stretch in pieces for row in to_rows(label_prosody(*stretch)))
    return result, [next(rows) if word.phones else Row(word.text) for word in result.words]


def main(model: str, part: str) -> None:
    pairs = list(in_order(partial(labelled, model=model), read_spoken(part), processes=True))
    results, table = [result for result, _ in pairs], {result.name: rows for result, rows in pairs}
    has_labels = any({r.accent, r.boundary} != {None} for rows in table.values() for r in rows)
    measures = agreement(results, table) if has_labels else {}
    measures |= squared_correlations(results, table)
    flagged = [bool(r.mismatches) or r.duration is None for r in results]
    systems = {"PLabel": measures | {"flagged_utterances": 100 * sum(flagged) / len(flagged)}}
    systems |= {} if given_labels() else {"labels": {"automatic": 1}}
    write_file("-", "".join(result_lines(systems)))


if __name__ == "__main__":
    sys.exit(guarded("english_test", lambda: main(*sys.argv[1:])))
