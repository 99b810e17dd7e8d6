"""Harmonies as the inputs of a model."""

import numpy as np

from hs_adapters.core.space import Array, Space


class Features:
    """An ordered variable runs from 0 to 1. A category or a subset has a 0 or 1 for each item."""

    def __init__(self, space: Space) -> None:
        self._space = space
        listed = space.categorical & ((space.width > 2) | space.grouped)
        self._ordered, self._listed = np.flatnonzero(~listed), np.flatnonzero(listed)
        # The members of one subset share their features.
        owner = np.arange(space.size)
        for group in space.groups:
            owner[group] = group.start if listed[group.start] else owner[group]
        heads = self._listed[owner[self._listed] == self._listed]
        counts = space.width[heads].astype(int)
        starts = len(self._ordered) + counts.cumsum() - counts
        self._starts = starts[heads.searchsorted(owner[self._listed])]
        self.count = len(self._ordered) + int(counts.sum())
        #: The variable that each feature belongs to.
        self.variables = np.concatenate((self._ordered, heads.repeat(counts)))

    def __call__(self, pitches: Array) -> Array:
        space, ordered = self._space, self._ordered
        span = space.width - space.discrete
        unit = (pitches - (space.left + space.discrete / 2)) / np.where(span > 0, span, 1)
        if not len(self._listed):
            return np.asarray(unit)
        features = np.zeros((len(pitches), self.count))
        features[:, : len(ordered)] = unit[:, ordered]
        columns = self._starts + pitches[:, self._listed].astype(int)
        features[np.arange(len(pitches))[:, None], columns] = 1
        return features
