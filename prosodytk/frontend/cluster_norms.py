"""HTK's normalisation by stored statistics: CMEANDIR, VARSCALEDIR and their masks."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from prosodytk.errors import InputError
from prosodytk.frontend.clusters import cluster_file
from prosodytk.frontend.settings import FrontEnd
from prosodytk.io.cepstral_norms import read_norm
from prosodytk.io.features import Features


def normalised(
    make: Callable[[FrontEnd], Features], front_end: FrontEnd, name: str, is_centred: bool
) -> Features:
    """What `make` gives, but with a cluster's means and variances where the kind has _Z.

    A source that `is_centred` already keeps its means.
    """
    f = front_end
    if "Z" not in f.kind or not (f.cmeandir or f.varscaledir):
        return make(f)
    centre = f.cmeandir and not is_centred
    features = make(replace(f, targetkind=str(f.kind.without("Z"))) if centre else f)
    frames, kind = features.frames.copy(), features.kind.adding("Z")
    if centre:
        path = cluster_file(name, f.cmeandir, f.cmeanmask, f.cmeanpathmask)
        mean, statics = read_norm(path, "MEAN"), (frames.shape[1] + ("N" in kind)) // kind.orders
        if len(mean) not in (statics, frames.shape[1]):
            raise InputError(f"{path} has {len(mean)} means, for {statics} static values")
        frames[:, : statics - ("N" in kind)] -= mean[: statics - ("N" in kind)]
    if f.varscaledir:
        path = cluster_file(name, f.varscaledir, f.varscalemask, f.varscalepathmask)
        own, wanted = read_norm(path, "VARIANCE"), read_norm(f.varscalefn, "VARSCALE")
        if not len(own) == len(wanted) == frames.shape[1] or min(*own, *wanted) <= 0:
            raise InputError(f"{path} and {f.varscalefn} need {frames.shape[1]} variances above 0")
        frames *= np.sqrt(wanted / own)
    return Features(frames, features.period, kind)
