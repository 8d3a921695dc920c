"""`python -m iipm_cli` is the `iipm` command."""

from iipm_cli.cli.main import main

if __name__ == "__main__":
    main()
