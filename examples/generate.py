"""Write this folder's synthetic files, and the README's picture: python -m examples.generate"""

from pathlib import Path

import numpy as np
from PIL import Image
from scipy.io import savemat

from ecgdx import Record, classify, read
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


def write_photograph(path: Path, record: Record) -> None:
    """Print the record as a cart would, and photograph the folded page on a table."""
    from ecgdx.picture_training.camera import photograph
    from ecgdx.picture_training.drawing import draw
    from ecgdx.picture_training.styles import Style

    page, _ = draw(record, Style(header=("Synthetic ECG", "Age: 58 yrs", "Sex: Female")), 10)
    view = {"photo_px_per_mm": 6.5, "crumple": 0.3, "tilt_degrees": 10, "turn_degrees": 4}
    photo = photograph(page, 10, np.random.default_rng(0), table="wood", **view)
    Image.fromarray(photo.pixels).save(path, quality=70, optimize=True)


def write_beside_its_reading(path: Path, photograph: Path) -> None:
    """Draw the README's picture."""
    from matplotlib.figure import Figure

    record, figure = read(photograph), Figure((11, 4), layout="constrained")
    left, right = figure.subplots(1, 2, subplot_kw={"frame_on": False, "xticks": [], "yticks": []})
    left.imshow(Image.open(photograph))
    assert record.picture
    for lead, x_mm, y_mm in record.picture.lines:
        right.plot(x_mm, np.negative(y_mm), "k", linewidth=0.8)
        right.text(x_mm[0], -np.median(y_mm) - 9, lead, color="dimgrey")
    summary = "\n".join(str(classify(record)).splitlines()[:2])
    title = f">>> ecgdx.classify(ecgdx.read(photograph))\n{summary}"
    right.set_title(title, loc="left", family="monospace", size=11)
    figure.savefig(path)
    Image.open(path).convert("RGB").quantize().save(path, optimize=True)


if __name__ == "__main__":
    for name, simulation in {
        "normal": simulate("normal rhythm"),
        "af": simulate("atrial fibrillation"),
        "bigeminy": simulate([("normal rhythm", 12), ("bigeminy", 10), ("normal rhythm", 8)]),
        "12-lead": simulate("extrasystole", 10, fs=500, twelve_leads=True),
    }.items():
        write_record(Path(__file__).parent, f"synthetic-{name}", simulation.record)
    printed = simulate("normal rhythm", 10, fs=500, twelve_leads=True, seed=1).record
    write_photograph(photo := Path(__file__).with_name("synthetic-photograph.jpg"), printed)
    write_beside_its_reading(Path(__file__).parents[1] / "docs" / "photograph.png", photo)
