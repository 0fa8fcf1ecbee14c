import sys

from emulator.ui.cli import main

if __name__ == "__main__":
    sys.exit(main())
