"""The public names, which `prosodytk` itself offers. docs/python.md introduces them."""

from prosodytk.checking.files import Checked, check_files
from prosodytk.convert.aligners import read_aligner
from prosodytk.convert.conversion import convert_files, read_utterances, write_utterances
from prosodytk.convert.setup import ConversionOptions
from prosodytk.corpus.checking import check_corpus
from prosodytk.corpus.folder import Corpus, CorpusUtterance, read_corpus
from prosodytk.corpus.importers.items import ImportOptions
from prosodytk.corpus.importers.layouts import import_corpus
from prosodytk.corpus.pronouncing import pronounce
from prosodytk.errors import InputError, UtteranceError
from prosodytk.frontend.loading import compute_features, load_features
from prosodytk.frontend.pitch import PitchTracker, SpeakerStats, append_pitch, track_pitch
from prosodytk.frontend.settings import FrontEnd
from prosodytk.hmm.adaptation.applying import transformed_models
from prosodytk.hmm.adaptation.mllr import TransformOptions, estimate_transform
from prosodytk.hmm.beams import Beam
from prosodytk.hmm.edit import edit_models
from prosodytk.hmm.embedded import reestimate
from prosodytk.hmm.flat_start import flat_start
from prosodytk.hmm.isolated import initialise_model, reestimate_model
from prosodytk.hmm.log_likelihoods import LogLikelihoods
from prosodytk.hmm.modelset import ModelSet, read_models, write_models
from prosodytk.hmm.parameters import count_parameters
from prosodytk.hmm.update import Updates
from prosodytk.io.arpa import Ngrams, read_arpa, write_arpa
from prosodytk.io.audio import Audio, read_audio
from prosodytk.io.coupled import CoupledSet, read_coupled, write_coupled
from prosodytk.io.dictionary import Pronunciation, read_dictionary, write_dictionary
from prosodytk.io.features import Features, read_features, write_features
from prosodytk.io.files import write_files
from prosodytk.io.kaldi.tables import read_table, write_table
from prosodytk.io.kinds import Kind
from prosodytk.io.labels import Label, Transcript, read_transcripts, write_mlf
from prosodytk.io.lists import read_script, write_word_list
from prosodytk.io.mmf.transform_library import read_transform
from prosodytk.io.mmf.transform_writer import write_transform
from prosodytk.io.mmf.transforms import Transform
from prosodytk.io.neural_trees import StressTrees, read_stress_trees, write_stress_trees
from prosodytk.io.pipes import allow_pipes
from prosodytk.io.prosody_table import Row, read_prosody_table, write_prosody_table
from prosodytk.io.slf import Network, read_slf, write_slf
from prosodytk.io.structures import read_structures, write_structures
from prosodytk.io.tags import Tag, tag_name, untag_name
from prosodytk.io.textgrid import TextGrid, read_textgrid
from prosodytk.jobs.launch import run_jobs
from prosodytk.labelling.detector_files import load_detector
from prosodytk.labelling.recordings import Labelled, label, label_model_features
from prosodytk.labelling.training import (
    evaluate_label_model,
    train_aligner_network,
    train_label_model,
)
from prosodytk.lm.automaton import LanguageModel, read_language_model
from prosodytk.lm.estimate import estimate_ngrams
from prosodytk.lm.htk_bigram import estimate_htk_bigram
from prosodytk.prosody.coupled.labeller import CoupledLabeller, train_coupled_labeller
from prosodytk.prosody.coupled.product import coupled_models, product_models
from prosodytk.prosody.coupled.storage import read_coupled_labeller, write_coupled_labeller
from prosodytk.prosody.coupled.tuning import tune_coupled_labeller
from prosodytk.prosody.coupled.units import UnitDesign
from prosodytk.prosody.detectors.formula import label_prosody
from prosodytk.prosody.detectors.interface import ProsodyDetector
from prosodytk.prosody.detectors.support_vectors import (
    SupportVectorDetector,
    read_detector,
    train_detector,
    write_detector,
)
from prosodytk.prosody.detectors.thresholds import Thresholds
from prosodytk.prosody.lm.joint import estimate_joint_ngrams
from prosodytk.prosody.lm.perplexity import Perplexity, measure_perplexity
from prosodytk.prosody.lm.tag_model import (
    TagModel,
    estimate_tag_model,
    read_tag_model,
    write_tag_model,
)
from prosodytk.prosody.lm.tagged import estimate_tagged_ngrams
from prosodytk.prosody.lm.text import read_labelled_text
from prosodytk.prosody.plot import plot_utterance
from prosodytk.prosody.scores.allophones import AllophoneScore
from prosodytk.prosody.scores.patterns import PatternScore
from prosodytk.prosody.scores.stress import StressScore
from prosodytk.prosody.scores.tags import Candidate, RerankWeights, TagScore
from prosodytk.prosody.scores.timing import DurationScore, PunctuationScore
from prosodytk.prosody.scores.vphmm import AcousticScore, Rescored
from prosodytk.prosody.scores.vphmm_lattices import rescore_lattice
from prosodytk.prosody.stress.hmm_estimator import StressEstimator, train_stress_hmms
from prosodytk.prosody.stress.ntn_estimator import estimate_stress_with_trees, train_stress_trees
from prosodytk.prosody.stress.patterns import patterned_words, reference_structure, stress_patterns
from prosodytk.prosody.stress.penalty import StressGrammar, StressPenalties
from prosodytk.prosody.stress.tables import stress_tables
from prosodytk.prosody.stress.unrolled import unrolled_network
from prosodytk.prosody.tags.allophone_models import add_pitch_stream, split_models
from prosodytk.prosody.tags.allophones import Allophones
from prosodytk.prosody.tags.schemes import Scheme
from prosodytk.prosody.tags.word_syllables import add_syllables
from prosodytk.prosody.timing.model import TimingModel, read_timing, train_timing, write_timing
from prosodytk.prosody.views import write_textgrid
from prosodytk.prosody.vphmm.coefficients import freeze_vphmm, read_coefficients, write_coefficients
from prosodytk.prosody.vphmm.training import reestimate_vphmm, start_vphmm
from prosodytk.running import run_main
from prosodytk.scoring.prosody_errors import count_prosody_errors
from prosodytk.scoring.significance import MatchedPairs, compare_systems
from prosodytk.scoring.word_errors import Errors, count_errors
from prosodytk.search.decoding import Aligner, Recogniser
from prosodytk.search.grammars import grammar_network
from prosodytk.search.lattices import Lattice
from prosodytk.search.networks import bigram_network, word_loop
from prosodytk.search.options import SearchOptions
from prosodytk.search.rescoring import LanguageScore, LatticeRescorer, Recording, ScoredPath
from prosodytk.search.sampling import random_sentences
from prosodytk.search.tolerant_aligner import TolerantAligner
from prosodytk.search.tuning import Tuning, tune_on_lists, tune_weights
from prosodytk.search.utterance import Phone, Syllable, Utterance, Word
from prosodytk.text.dictionary_edit import edit_dictionary, merge_dictionaries
from prosodytk.text.label_edit import edit_labels
from prosodytk.text.letter_to_sound import guessed_lexicon
from prosodytk.text.lexicon import english_lexicon
from prosodytk.text.parts_of_speech import english_parts_of_speech
from prosodytk.text.spanish import spanish_lexicon

# Released names of what has been renamed.
Detector = SupportVectorDetector
Reranker = TagScore
Rescorer = AcousticScore
Voice = SpeakerStats

__all__ = [
    "AcousticScore",
    "Aligner",
    "AllophoneScore",
    "Allophones",
    "Audio",
    "Beam",
    "Candidate",
    "Checked",
    "ConversionOptions",
    "Corpus",
    "CorpusUtterance",
    "CoupledLabeller",
    "CoupledSet",
    "Detector",
    "DurationScore",
    "Errors",
    "Features",
    "FrontEnd",
    "ImportOptions",
    "InputError",
    "Kind",
    "Label",
    "Labelled",
    "LanguageModel",
    "LanguageScore",
    "Lattice",
    "LatticeRescorer",
    "LogLikelihoods",
    "MatchedPairs",
    "ModelSet",
    "Network",
    "Ngrams",
    "PatternScore",
    "Perplexity",
    "Phone",
    "PitchTracker",
    "Pronunciation",
    "ProsodyDetector",
    "PunctuationScore",
    "Recogniser",
    "Recording",
    "RerankWeights",
    "Reranker",
    "Rescored",
    "Rescorer",
    "Row",
    "Scheme",
    "ScoredPath",
    "SearchOptions",
    "SpeakerStats",
    "StressEstimator",
    "StressGrammar",
    "StressPenalties",
    "StressScore",
    "StressTrees",
    "Syllable",
    "Tag",
    "TagModel",
    "TagScore",
    "TextGrid",
    "Thresholds",
    "TimingModel",
    "TolerantAligner",
    "Transcript",
    "Transform",
    "TransformOptions",
    "Tuning",
    "UnitDesign",
    "Updates",
    "Utterance",
    "UtteranceError",
    "Voice",
    "Word",
    "add_pitch_stream",
    "add_syllables",
    "allow_pipes",
    "append_pitch",
    "bigram_network",
    "check_corpus",
    "check_files",
    "compare_systems",
    "compute_features",
    "convert_files",
    "count_errors",
    "count_parameters",
    "count_prosody_errors",
    "coupled_models",
    "edit_dictionary",
    "edit_labels",
    "edit_models",
    "english_lexicon",
    "english_parts_of_speech",
    "estimate_htk_bigram",
    "estimate_joint_ngrams",
    "estimate_ngrams",
    "estimate_stress_with_trees",
    "estimate_tag_model",
    "estimate_tagged_ngrams",
    "estimate_transform",
    "evaluate_label_model",
    "flat_start",
    "freeze_vphmm",
    "grammar_network",
    "guessed_lexicon",
    "import_corpus",
    "initialise_model",
    "label",
    "label_model_features",
    "label_prosody",
    "load_detector",
    "load_features",
    "measure_perplexity",
    "merge_dictionaries",
    "patterned_words",
    "plot_utterance",
    "product_models",
    "pronounce",
    "random_sentences",
    "read_aligner",
    "read_arpa",
    "read_audio",
    "read_coefficients",
    "read_corpus",
    "read_coupled",
    "read_coupled_labeller",
    "read_detector",
    "read_dictionary",
    "read_features",
    "read_labelled_text",
    "read_language_model",
    "read_models",
    "read_prosody_table",
    "read_script",
    "read_slf",
    "read_stress_trees",
    "read_structures",
    "read_table",
    "read_tag_model",
    "read_textgrid",
    "read_timing",
    "read_transcripts",
    "read_transform",
    "read_utterances",
    "reestimate",
    "reestimate_model",
    "reestimate_vphmm",
    "reference_structure",
    "rescore_lattice",
    "run_jobs",
    "run_main",
    "spanish_lexicon",
    "split_models",
    "start_vphmm",
    "stress_patterns",
    "stress_tables",
    "tag_name",
    "track_pitch",
    "train_aligner_network",
    "train_coupled_labeller",
    "train_detector",
    "train_label_model",
    "train_stress_hmms",
    "train_stress_trees",
    "train_timing",
    "transformed_models",
    "tune_coupled_labeller",
    "tune_on_lists",
    "tune_weights",
    "unrolled_network",
    "untag_name",
    "word_loop",
    "write_arpa",
    "write_coefficients",
    "write_coupled",
    "write_coupled_labeller",
    "write_detector",
    "write_dictionary",
    "write_features",
    "write_files",
    "write_mlf",
    "write_models",
    "write_prosody_table",
    "write_slf",
    "write_stress_trees",
    "write_structures",
    "write_table",
    "write_tag_model",
    "write_textgrid",
    "write_timing",
    "write_transform",
    "write_utterances",
    "write_word_list",
]
