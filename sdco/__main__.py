"""`python -m sdco` is the `sdco` command."""

from sdco.cli import main

raise SystemExit(main())
