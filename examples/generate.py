"""Write the synthetic records of this folder: python -m examples.generate"""

from pathlib import Path

import numpy as np
from scipy.io import savemat

from ecgdx.record import Record
from ecgdx.signal.simulate import simulate


def write_record(folder: Path, name: str, record: Record, codes: str = "") -> Path:
    """As the Challenges store theirs: a header, and microvolts in a MATLAB 4 file."""
    counts = np.rint(record.signal * 1000).astype(np.int16)
    savemat(folder / f"{name}.mat", {"val": counts}, format="4")
    lines = [f"{name} {len(counts)} {record.fs:g} {counts.shape[1]}"]
    for row, lead in zip(counts, record.leads, strict=True):
        lines.append(f"{name}.mat 16+24 1000/mV 16 0 {row[0]} {row.sum(dtype=np.int16)} 0 {lead}")
    lines += ["#Synthetic signal", *([f"#Dx: {codes}"] if codes else [])]
    header = folder / f"{name}.hea"
    header.write_text("\n".join(lines) + "\n")
    return header


if __name__ == "__main__":
    for name, simulation in {
        "normal": simulate("normal rhythm"),
        "af": simulate("atrial fibrillation"),
        "bigeminy": simulate([("normal rhythm", 12), ("bigeminy", 10), ("normal rhythm", 8)]),
        "12-lead": simulate("extrasystole", 10, fs=500, twelve_leads=True),
    }.items():
        write_record(Path(__file__).parent, f"synthetic-{name}", simulation.record)
