from support.files import ROOT
from support.public import public_names

LIST = ROOT / "test/release/public_names.txt"
PINNED = LIST.read_text().splitlines()


def test_no_public_name_is_lost():
    lost = sorted(set(PINNED) - public_names())
    assert not lost, "users rely on these, so they must keep working:\n" + "\n".join(lost)


def test_a_new_public_name_is_pinned():
    new = sorted(public_names() - set(PINNED))
    assert not new, f"if these are meant to last, add them to {LIST}, in order:\n" + "\n".join(new)


def test_the_list_is_in_order():
    assert sorted(set(PINNED)) == PINNED, f"run: LC_ALL=C sort -u -o {LIST} {LIST}"
