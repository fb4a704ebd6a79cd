"""``python -m netrel``."""

from netrel.cli import main

if __name__ == "__main__":
    main()
