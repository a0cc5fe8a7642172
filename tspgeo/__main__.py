"""`python -m tspgeo`."""

from tspgeo.cli import main

if __name__ == "__main__":
    main()
