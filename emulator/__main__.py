import sys

from emulator.ui.cli import program

if __name__ == "__main__":
    sys.exit(program())
