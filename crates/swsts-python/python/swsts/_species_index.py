"""The columns of a history of species. This module is imported only along with pandas."""

from typing import Any

import pandas

from ._records import species_name


def _named(key: Any) -> Any:
    return species_name(key) or key


class SpeciesIndex(pandas.Index):
    """Has the names of species, and also finds each by the species itself."""

    def __contains__(self, key: Any) -> bool:
        return super().__contains__(_named(key))

    def get_loc(self, key: Any) -> Any:
        return super().get_loc(_named(key))

    def get_indexer(self, target: Any, *arguments: Any, **keywords: Any) -> Any:
        names = pandas.Index(list(map(_named, target)), dtype=object, tupleize_cols=False)
        return pandas.Index(self, dtype=object).get_indexer(names, *arguments, **keywords)


def species_index(names: list[str]) -> Any:
    # pandas has no public way to make an instance of a subclass.
    values = pandas.Index(names, dtype=object).to_numpy()
    return SpeciesIndex._simple_new(values, name="name")  # type: ignore[attr-defined]
