"""Training examples for one model: whole files, or the stretches with one label."""

from collections.abc import Iterator, Sequence

from prosodytk.batch import in_order
from prosodytk.errors import InputError
from prosodytk.frontend.loading import Source
from prosodytk.frontend.settings import FrontEnd
from prosodytk.hmm.modelset import ModelSet
from prosodytk.hmm.packed import load_observations
from prosodytk.io.features import Frames
from prosodytk.io.files import PathLike
from prosodytk.io.labels import LabelFinder


def load_examples(
    models: ModelSet,
    files: Sequence[PathLike],
    front_end: FrontEnd | None,
    jobs: int | None,
    label: str | None = None,
    finder: LabelFinder | None = None,
) -> Iterator[Frames]:
    names = [Source.parse(file).name for file in files]
    transcripts = (finder or LabelFinder()).find_all(names) if label else []

    def work(position: int) -> list[Frames]:
        if not label:
            return [load_observations(models, files[position], front_end)[0]]
        spans = []
        for found in transcripts[position].labels:
            if found.name == label:
                if found.start is None or found.end is None:
                    raise InputError(
                        f'{transcripts[position].where}: the label "{label}" has no times',
                        "Align the transcripts first, with PVite -a -m.",
                    )
                spans.append((found.start, found.end))
        if not spans:
            return []
        frames, period = load_observations(models, files[position], front_end)
        # As in HTK, the frame that begins at the end time is part of the example.
        return [frames[int(start / period) : int(end / period) + 1].copy() for start, end in spans]

    for examples in in_order(work, range(len(files)), jobs):
        yield from examples
