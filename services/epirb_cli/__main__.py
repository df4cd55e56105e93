import sys

from epirb_cli.main import main

sys.exit(main())
