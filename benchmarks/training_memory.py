"""Peak memory of training `twelve-lead` on as many records as the whole 2020 Challenge has.

The records are 256 real ones at 500 Hz, repeated, and 74 of 30 minutes, as INCART's are. The
repeats' features come from the cache, and the members train briefly; neither changes what is held.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.processes import link_records, run_measured
from ecgdx import Record, read
from ecgdx.datasets.labelled import scan
from ecgdx.readers.references import headers_in
from ecgdx.support.parallel import Workers
from ecgdx.training.cache import Cache
from ecgdx.training.extraction import CHUNK, extract
from ecgdx.training.recipes import recipe
from examples.generate import write_record

SHORT, LONG = 43_008, 74


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    real = [
        h for h in headers_in(parser.parse_args().corpus / "2020" / "train") if h.stem[0] == "J"
    ]
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        os.environ["ECGDX_CACHE"] = str(scratch / "cache")
        once = scan(link_records(real, scratch / "once", CHUNK), print)
        twelve_lead = recipe("twelve-lead")
        for version in range(twelve_lead.augmentation_factor):
            extract(once, twelve_lead.families, Cache.default(), Workers(), print, version)
        data = link_records(real[:CHUNK], scratch / "data", SHORT)
        long = Record(np.tile(read(real[0]).signal, 180), 500)
        link_records([write_record(scratch, "long", long, "164889003")], data, LONG, SHORT)
        command = [sys.executable, "train_model.py", data, scratch / "model", "--jobs", 2]
        brief = ["--set", "epochs=1", "--set", "final_epochs=1", "--set", "rounds=10"]
        usage = run_measured([*command, *brief])
        print(f"{SHORT + LONG} records, two workers: {usage}")


if __name__ == "__main__":
    main()
