import pytest

from ecgdx.datasets.splits import make_split, split_names
from ecgdx.errors import EcgdxError

DATABASES = ("ludb", "nstdb", "mitdb", "svdb", "vfdb", "cudb", "aftdb", "alarms")


def fill(folder, *names):
    folder.mkdir(parents=True)
    for name in names:
        (folder / name).touch()


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize(
    "split", ["2017-train", "2017-test", "2020-train", "2020-test", *DATABASES]
)
def test_the_lists_are_the_corpus(corpus, split):
    headers = (corpus / split.replace("-", "/")).glob("*.hea")
    assert sorted(split_names(split)) == sorted(path.stem for path in headers)


def test_a_record_comes_with_its_annotations(tmp_path):
    fill(tmp_path / "all", "100.hea", "100.dat", "101.hea", "101.dat", "101.atr")
    assert make_split("mitdb", tmp_path / "all", tmp_path / "some") == (1, 22)
    assert names_in(tmp_path / "some") == ["101.atr", "101.dat", "101.hea"]


def test_ptb_xl_gives_the_patients(tmp_path):
    source, target = tmp_path / "data/2021", tmp_path / "corpus/2020/train"
    fill(source / "ptb-xl/g1", "HR00001.hea", "HR00001.mat", "HR00008.hea")
    fill(source / "chapman_shaoxing/g1", "JS00001.hea")
    fill(tmp_path / "data/ptb-xl", "scp_statements.csv")
    table = tmp_path / "data/ptb-xl/ptbxl_database.csv"
    table.write_text("ecg_id,patient_id\n1,15709.0\n8,11275.0\n")
    assert make_split("2020-train", source, target)[0] == 2
    patients = (target / "patients.csv").read_text().split()
    assert patients == ["record,patient", "HR00001,ptbxl-15709", "JS00001,JS00001"]
    assert names_in(target.parent) == ["ptbxl_database.csv", "scp_statements.csv", "train"]
    table.write_text("something,else\n1,2\n")
    with pytest.raises(EcgdxError, match="not PTB-XL's table"):
        make_split("2020-train", source, target)
