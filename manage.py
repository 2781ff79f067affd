#!/usr/bin/env python
"""The same as the `airinterp` command."""

from airinterp.cli import main

if __name__ == "__main__":
    main()
