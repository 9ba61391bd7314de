"""`python -m fieldq` is the `fieldq` command."""

from fieldq.cli.app import main

if __name__ == "__main__":
    main()
