"""What an installed package says of itself."""

from importlib import metadata

from protocols import ROOT


def test_it_has_its_licence_and_description() -> None:
    package = metadata.distribution("swsts")
    assert package.read_text("licenses/LICENSE") == (ROOT / "LICENSE").read_text()
    assert package.metadata["Summary"] and "swsts.prove(" in package.metadata["Description"]
