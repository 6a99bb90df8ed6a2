"""`python -m optidamp`."""

from .cli import main

raise SystemExit(main())
