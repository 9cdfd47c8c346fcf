import sys

from pytest_solverbench.cli import main

if __name__ == "__main__":
    sys.exit(main())
