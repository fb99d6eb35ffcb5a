import sys

from gridrel_core._cli import command

if __name__ == "__main__":
    sys.exit(command())
