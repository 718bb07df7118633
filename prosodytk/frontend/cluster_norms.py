"""HTK's normalisation by stored statistics: CMEANDIR, VARSCALEDIR and their masks."""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from prosodytk.errors import InputError
from prosodytk.frontend.clusters import cluster_file
from prosodytk.frontend.settings import FrontEnd
from prosodytk.io.cepstral_norms import read_norm
from prosodytk.io.features import Features
from prosodytk.io.kinds import Kind

log = logging.getLogger(__name__)


def _vector(path: str, name: str, size: int) -> NDArray[np.float32]:
    """It is for the first columns, or for them all."""
    if len(vector := read_norm(path, name)) > size:
        raise InputError(f"{path} has {len(vector)} values under <{name}>, and a frame only {size}")
    return vector


def normalised(
    make: Callable[[FrontEnd], Features], front_end: FrontEnd, name: str, source: Kind
) -> Features:
    """What `make` gives from features of the kind `source`, under a cluster's statistics.

    Means are subtracted where _Z is added, and variances are scaled where any qualifier is. So
    features that were stored under a configuration are not changed again when loaded under it.
    """
    f, target = front_end, front_end.kind
    centre = f.cmeandir and "Z" in target and "Z" not in source
    scale = f.varscaledir and target.qualifiers - source.qualifiers - set("CK")
    if f.varscaledir and not scale:
        log.warning("as in HTK, VARSCALEDIR has no effect where TARGETKIND adds no qualifier")
    if not (centre or scale):
        return make(f)
    features = make(replace(f, targetkind=str(target.without("NZ" if centre else "N"))))
    frames, kind = features.frames.copy(), features.kind.adding("Z" if centre else "")
    if centre:
        path = cluster_file(name, f.cmeandir, f.cmeanmask, f.cmeanpathmask)
        mean = _vector(path, "MEAN", frames.shape[1])
        frames[:, : len(mean)] -= mean
    if scale:
        path = cluster_file(name, f.varscaledir, f.varscalemask, f.varscalepathmask)
        own = _vector(path, "VARIANCE", frames.shape[1])
        wanted = read_norm(f.varscalefn, "VARSCALE")
        if len(own) != len(wanted) or min(*own, *wanted) <= 0:
            raise InputError(f"{path} and {f.varscalefn} need as many variances, all above 0")
        frames[:, : len(own)] *= np.sqrt(wanted / own)
    if "N" in target and "N" not in kind:
        orders = kind.orders + (f.highdiff and "T" in kind)
        frames, kind = np.delete(frames, frames.shape[1] // orders - 1, axis=1), kind.adding("N")
    return Features(frames, features.period, kind)
