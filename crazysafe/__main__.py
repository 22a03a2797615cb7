"""`python -m crazysafe` is the `crazysafe` command."""

from crazysafe.cli.app import main

if __name__ == "__main__":
    main()
