"""Makes pandas find species and `None` among the columns. It is imported only along with pandas."""

from typing import Any

import numpy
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


class FieldsWithNone(pandas.MultiIndex):
    """Has `None` as a value of a level, where pandas would look for a missing one."""

    def get_loc(self, key: Any) -> Any:
        if not isinstance(key, tuple) or len(key) != self.nlevels or None not in key:
            return super().get_loc(key)
        codes = (level.get_loc(value) for level, value in zip(self.levels, key, strict=True))
        matches = [own == code for own, code in zip(self.codes, codes, strict=True)]
        places = numpy.flatnonzero(numpy.all(matches, axis=0))
        if not len(places):
            raise KeyError(key)
        return int(places[0]) if len(places) == 1 else places

    def _get_loc_single_level_index(self, level_index: Any, key: Any) -> Any:
        if key is None and None in level_index:
            return level_index.get_loc(None)
        return super()._get_loc_single_level_index(level_index, key)  # type: ignore[misc]


class _KeepsNone:
    """Counts whose `groupby` drops no agent for having `None` in a field."""

    def groupby(self, *arguments: Any, **keywords: Any) -> Any:
        return super().groupby(*arguments, **{"dropna": False, **keywords})  # type: ignore[misc]


class Row(_KeepsNone, pandas.Series):
    _constructor = property(lambda _: Row)
    _constructor_expanddim = property(lambda _: Frame)


class Frame(_KeepsNone, pandas.DataFrame):
    _constructor = property(lambda _: Frame)
    _constructor_sliced = property(lambda _: Row)
