import sys

from tanteo.cli.main import main

sys.exit(main())
