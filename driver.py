#!/usr/bin/env python
"""python driver.py [MODEL] INPUT OUTPUT"""

import sys

from ecgdx.challenge.driver import drive
from ecgdx.support import console

if __name__ == "__main__":
    console.run(lambda: drive(sys.argv[1:]))
