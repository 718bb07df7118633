"""usage: prototype.py FEATURES.scp OUT

Writes a left-to-right model of three states that fits the features.
"""

import prosodytk as ptk

TRANSITIONS = "0 1 0 0 0\n0 0.6 0.4 0 0\n0 0 0.6 0.4 0\n0 0 0 0.7 0.3\n0 0 0 0 0"


def main(script: str, output: str) -> None:
    features = ptk.read_features(ptk.read_script(script)[0])
    size = features.frames.shape[1]
    kind = str(features.kind).replace("_C", "").replace("_K", "")  # those only concern the file
    gaussian = f"<Mean> {size}\n{' 0' * size}\n<Variance> {size}\n{' 1' * size}\n"
    text = (
        f"~o <VecSize> {size} <{kind}>\n"
        + '~h "proto"\n<BeginHMM> <NumStates> 5\n'
        + "".join(f"<State> {state}\n{gaussian}" for state in (2, 3, 4))
        + f"<TransP> 5\n{TRANSITIONS}\n<EndHMM>\n"
    )
    ptk.write_files({output: text})


if __name__ == "__main__":
    ptk.run_main(main)
