#!/usr/bin/env python
"""python driver.py [MODEL] INPUT OUTPUT"""

import sys

from ecgdx import console
from ecgdx.driver import drive

if __name__ == "__main__":
    console.run(lambda: drive(sys.argv[1:]))
