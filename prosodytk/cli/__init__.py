"""The command line: `tools` has a module for each tool, and `common` what they share.

A tool's docstring is its help. It imports the library inside `run`, so that --help is quick.
"""

import gc
from collections.abc import Callable

TOOLS = {
    "PLabel": "align English recordings with their text, and label accents and boundaries",
    "PCopy": "turn audio into MFCC, PLP or filterbank features",
    "PList": "print a feature or audio file",
    "PPitch": "track F0 and energy, and append a pitch stream to features",
    "PDMan": "merge and edit dictionaries",
    "PLEd": "edit label files",
    "PCompV": "flat-start models from the global mean and variance",
    "PInit": "initialise one model by Viterbi training",
    "PRest": "re-estimate one model by Baum-Welch",
    "PERest": "re-estimate all models on whole utterances",
    "PTransform": "estimate Kaldi's LDA, MLLT and fMLLR transforms",
    "PPron": "learn the probabilities of pronunciations and pauses from alignments",
    "PHEd": "edit, tie and grow models",
    "PTrees": "print the scripts and lists that tied triphones need",
    "PProsody": "score and label accents and boundaries, by a formula or a trained detector",
    "PAllo": "make the dictionary, transcripts and models for prosodic allophones",
    "PLStats": "count labels and estimate HTK's bigram",
    "PLM": "estimate an n-gram model of plain or tagged words",
    "PPlex": "measure the perplexity of a language model, with or without prosodic tags",
    "PBuild": "make a word network",
    "PParse": "make a word network from a grammar",
    "PSGen": "print random sentences from a network",
    "PVite": "align or recognise speech",
    "PDecode": "recognise with a large vocabulary, under HDecode's command line",
    "PLRescore": "find the best paths of lattices, prune them and rescore them",
    "PResults": "score words, accents and boundaries",
    "PCouple": "turn coupled HMMs into ordinary product HMMs, and back",
    "PSyllable": "label accents and boundaries on syllables and words with coupled HMMs",
    "PNBest": "re-rank N-best lists or lattices with variable-parameter HMMs",
    "PStress": "estimate lexical stress, and penalise a grammar by it",
    "PTiming": "learn how long phones and pauses last, for re-ranking",
    "PConvert": "convert between Kaldi's, HTK's and Praat's formats",
    "PRerank": "re-rank lattices or N-best lists by any prosodic scores, and label them",
    "PCorpus": "make a corpus folder from another layout, or check one",
    "PCheck": "recognise and validate files, alone and against each other",
    "PJobs": "run numbered jobs on this machine or on Slurm",
    "PShard": "run one command line as several jobs, and put their outputs together",
}


def __getattr__(name: str) -> Callable[[], int]:
    """The entry point of each tool, as pyproject.toml names it."""
    if name not in TOOLS:
        raise AttributeError(name)
    from prosodytk.cli.runner import run_tool

    def main() -> int:
        code = run_tool(name)
        gc.freeze()  # or Python searches all its objects for cycles, several times, as it exits
        return code

    return main
