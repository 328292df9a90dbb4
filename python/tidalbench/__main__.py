"""The command `tidalbench`, which is the program that lies in this package."""

import os
import signal
import sys

from ._commands import PROGRAM


def main() -> None:
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and the program would inherit that
    os.execv(PROGRAM, ["tidalbench", *sys.argv[1:]])


if __name__ == "__main__":
    main()
