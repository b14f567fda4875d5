"""Who signed a report or an archive, and whether it has changed since. Only reporting can sign."""

import warnings

# pyHanko imports DSA, which we never use, and cryptography would warn the user of that.
warnings.filterwarnings("ignore", "DSA is deprecated", module="pyhanko")
