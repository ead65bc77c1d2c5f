#!/usr/bin/env python
"""python train_model.py INPUT MODEL [the options of `ecgdx train`]"""

import sys

import typer

from ecgdx.commands.learn import train
from ecgdx.support import console

if __name__ == "__main__":
    app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.command()(train)
    console.run(lambda: app(sys.argv[1:]))
