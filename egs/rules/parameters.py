"""usage: parameters.py MMF LIST

Prints how many free parameters the listed models have.
"""

import prosodytk as ptk


def main(mmf: str, names: str) -> None:
    print(ptk.count_parameters(ptk.read_models(mmf, names)))


if __name__ == "__main__":
    ptk.run_main(main)
