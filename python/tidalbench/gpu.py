"""`python -m tidalbench.gpu` builds the libtorch trainer for the installed torch."""

import sys

from ._torch import use_torch

if __name__ == "__main__":
    try:
        print(f"The libtorch trainer is {use_torch()}\nTo check and time it, run: tidalbench backends")
    except RuntimeError as refusal:
        print(f"tidalbench: {refusal}", file=sys.stderr)
        sys.exit(2)
