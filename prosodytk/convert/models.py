"""Kaldi's GMM models to and from HTK's, each as a folder."""

import os
from typing import NamedTuple

import numpy as np

from prosodytk.convert.dictionaries import for_model
from prosodytk.convert.front_ends import Files, front_end_files, kaldi_front_end_files
from prosodytk.convert.model_export import Exported, export_models
from prosodytk.convert.model_import import import_models
from prosodytk.convert.setup import Setup
from prosodytk.errors import InputError
from prosodytk.hmm.modelset import ModelSet, format_models, read_models
from prosodytk.io.dictionary import format_dictionary
from prosodytk.io.files import write_files
from prosodytk.io.kaldi.gmms import Gmm, format_gmm_model, read_gmm_model
from prosodytk.io.kaldi.symbols import format_symbols
from prosodytk.io.kaldi.tokens import TokenWriter
from prosodytk.io.kaldi.transitions import write_topologies
from prosodytk.io.kaldi.trees import format_tree, read_tree
from prosodytk.io.lists import format_model_list

ALIGNMENT_MODELS = "alimdl"  # the MMF that stands for final.alimdl

# A state needs a Gaussian. One of size 1 fits no real features, so it is not used by mistake.
_PLACEHOLDER = Gmm(np.ones(1), np.zeros((1, 1)), np.ones((1, 1)))


class ModelFolder(NamedTuple):
    """`companions` are the other files of an mmf folder, by name.

    `independent` are the alignment models of a speaker-adaptive set, and `source` is its folder,
    if it has one.
    """

    models: ModelSet
    companions: Files
    source: str
    independent: ModelSet | None = None


def _folder_and_file(name: str, usual: str) -> tuple[str, str]:
    return (
        (name, os.path.join(name, usual)) if os.path.isdir(name) else (os.path.dirname(name), name)
    )


def _write_folder(name: str, files: Files) -> None:
    if os.path.isfile(name) or name == "-":
        raise InputError(f"{name}: a model is several files", "Name a folder for them.")
    write_files({os.path.join(name, file): content for file, content in files.items()})


def read_kaldi_model(name: str, setup: Setup) -> ModelFolder:
    folder, path = _folder_and_file(name, "final.mdl")
    transitions, gmms = read_gmm_model(path, any_kind=True)
    tree = read_tree(os.path.join(folder, "tree"))
    names, dictionary = setup.model_phones(transitions), None
    files: Files = {"phones.txt": format_symbols(setup.phones)}
    if gmms:
        files |= front_end_files(folder or ".", setup)
    else:
        setup.lose("the neural network: give its outputs to PVite --loglikes")
        pdfs = 1 + max(tied.pdf for tied in transitions.tied_states)
        gmms = [_PLACEHOLDER] * pdfs
    if setup.lexicon:
        dictionary = for_model(setup.lexicon, set(names.values()), setup.silences)
        files["dict"] = format_dictionary(dictionary)
    files["config"] = "# Phones need no context.\n"
    if tree.width > 1:
        files["config"] = "FORCECXTEXP = T\nALLOWXWRDEXP = T\n"
        listed = "that the lexicon needs" if dictionary else "that can occur"
        setup.lose(f"the tree's questions: hmmlist has its answer for each context {listed}")
    setup.lose("the numbering of the transitions")
    models, independent = import_models(transitions, gmms, tree, names, dictionary), None
    if path.endswith(".mdl") and os.path.isfile(other := path.removesuffix("mdl") + "alimdl"):
        independent = import_models(*read_gmm_model(other), tree, names, dictionary)
    return ModelFolder(models, files, folder or ".", independent)


def write_mmf(name: str, content: ModelFolder, setup: Setup) -> None:
    models, files, _, independent = content
    if independent:
        files = {**files, **format_models(independent, ALIGNMENT_MODELS)}
    files = files | {"hmmlist": format_model_list(models.physical)}
    _write_folder(name, {**files, **format_models(models, "hmmdefs")})


def read_mmf(name: str, setup: Setup) -> ModelFolder:
    if name == "-":  # which has no folder, so the current one's files are not its own
        return ModelFolder(read_models(name, setup.options.model_list), {}, "")
    folder, path = _folder_and_file(name, "hmmdefs")
    macros, names = os.path.join(folder, "macros"), os.path.join(folder, "hmmlist")
    files = [macros, path] if os.path.isfile(macros) else [path]
    model_list = setup.options.model_list or (names if os.path.isfile(names) else None)
    other = os.path.join(folder, ALIGNMENT_MODELS)
    has_other = os.path.isfile(other) and os.path.basename(path) != ALIGNMENT_MODELS
    independent = read_models([*files[:-1], other], model_list) if has_other else None
    return ModelFolder(read_models(files, model_list), {}, folder or ".", independent)


def _alignment_model(independent: ModelSet, final: Exported, setup: Setup) -> bytes:
    """Kaldi uses one graph with both models, and the components of one stand for the other's."""
    transitions, gmms, tree, _ = export_models(independent, setup)
    if format_tree(tree, True) != format_tree(final.tree, True) or (
        transitions.topologies != final.transitions.topologies
    ):
        raise InputError(
            f"{independent.where}: its states are not those of the final models",
            "Make the alignment models from those, with PERest -r.",
        )
    if [len(own.weights) for own in gmms] != [len(own.weights) for own in final.gmms]:
        setup.lose("decode_fmllr.sh, as alimdl has other components: make it with PERest -r -w 2")
    return format_gmm_model(transitions, gmms, not setup.options.text)


def write_kaldi_model(name: str, content: ModelFolder, setup: Setup) -> None:
    transitions, gmms, tree, phones = final = export_models(content.models, setup)
    write_topologies(topology := TokenWriter(binary=False), transitions.topologies)
    files: Files = {
        "final.mdl": format_gmm_model(transitions, gmms, not setup.options.text),
        "tree": format_tree(tree, not setup.options.text),
        "phones.txt": format_symbols(phones),
        "topo": topology.content(),
    }
    if content.independent:
        files["final.alimdl"] = _alignment_model(content.independent, final, setup)
    if content.source:
        files |= kaldi_front_end_files(content.source, setup)
    _write_folder(name, files)
