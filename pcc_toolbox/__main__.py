"""`python -m pcc_toolbox` is the same as `pcc`."""

from .cli import main

if __name__ == "__main__":
    main()
