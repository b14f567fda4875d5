import sys

from thermrig_cli.main import main

sys.exit(main())
