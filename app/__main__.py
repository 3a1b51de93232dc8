"""`python -m app` is the `thrustarc` command."""

from app.terminal.cli import main

if __name__ == "__main__":
    main()
