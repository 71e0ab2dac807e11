"""`python -m bss` is the `bss` command."""

from bss.cli.main import main

raise SystemExit(main())
