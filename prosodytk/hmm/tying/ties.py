"""Making several items one."""

from collections.abc import Mapping, Sequence

from prosodytk.hmm.mixtures import live_components
from prosodytk.hmm.modelset import ModelSet
from prosodytk.io.mmf.pools import gconst


def typical_state(models: ModelSet, states: Sequence[int]) -> int:
    """HTK's choice: the fewest dead components, and then the widest variances."""

    def breadth(state: int) -> tuple[int, float]:
        mixture = models.mixtures[models.states[state].mixtures[0]]
        variances = [models.variances[models.gaussians[g].variance] for g in mixture.gaussians]
        return live_components(mixture) - len(variances), sum(map(gconst, variances))

    return max(reversed(states), key=breadth)


def name_items(models: ModelSet, letter: str, names: Mapping[str, int]) -> None:
    """Make each name its item's only one."""
    indices = set(names.values())
    for key in [k for k, index in models.macros.items() if index in indices and k[0] == letter]:
        del models.macros[key]
    models.macros.update(((letter, name), index) for name, index in names.items())


def tie_models(models: ModelSet, name: str, tied: int, replaced: Sequence[int]) -> None:
    """Make `tied`, under `name`, the physical model of every user of the `replaced` ones."""
    indices = set(replaced)
    old = {model for model, index in models.listed().items() if index in indices}
    models.physical = {n: name if model in old else model for n, model in models.physical.items()}
    for model in old:
        del models.macros["h", model]
    models.macros["h", name] = tied


def compact(models: ModelSet) -> None:
    """Models whose parts are all tied become the first of them. So do states."""
    same_state: dict[int, int] = {}
    states: dict[tuple[object, ...], int] = {}
    hmms: dict[tuple[int, ...], str] = {}
    kept: dict[str, str] = {}
    named, listed = models.named(), models.listed()
    for name, index in listed.items():
        hmm = models.hmms[index]
        for state in hmm.states:
            if state not in same_state:
                mixtures, weights = (
                    models.states[state].mixtures,
                    models.states[state].stream_weights,
                )
                values = [1] * len(mixtures) if weights is None else models.stream_weights[weights]
                # A state with a name may be a tree's leaf, and must stay.
                key = (state,) if ("s", state) in named else (*mixtures, *values)
                same_state[state] = states.setdefault(key, state)
        hmm.states = [same_state[state] for state in hmm.states]
        kept[name] = hmms.setdefault((hmm.transitions, *hmm.states), name)
    physical = {name: kept[model] for name, model in models.physical.items()}
    models.replace_models({name: listed[name] for name in hmms.values()}, physical)
