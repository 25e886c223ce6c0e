"""`python -m xl_addin` is the `lifecore` command."""

from xl_addin.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
