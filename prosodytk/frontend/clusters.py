"""Normalising by cluster, such as a speaker, whose name a mask picks out of each file's name."""

import os

from prosodytk.errors import InputError
from prosodytk.io.strings import masked


def cluster_file(name: str, folder: str, mask: str, path_mask: str = "") -> str:
    """Where the statistics of a data file's cluster are kept. `path_mask` picks a subfolder."""
    parts = [masked(each, name) for each in (path_mask, mask) if each]
    if not parts or not all(parts) or any(".." in str(part).split("/") for part in parts):
        raise InputError(
            f'the mask "{path_mask if masked(mask, name) else mask}" finds no cluster in {name}',
            "A mask matches the whole name, folders too. Its % characters spell the cluster.",
        )
    return os.path.join(folder, *(str(part).lstrip("/") for part in parts))
