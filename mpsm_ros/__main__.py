"""`python -m mpsm_ros` is the `mpsm` command."""

import sys

from mpsm_ros.cli import main

sys.exit(main())
