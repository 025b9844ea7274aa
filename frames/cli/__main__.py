"""`python -m frames.cli`, the same as the `framegraph` command."""

import sys

from frames.cli import main

sys.exit(main())
