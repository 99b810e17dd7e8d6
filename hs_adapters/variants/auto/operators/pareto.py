"""AutoHS's ways to make a harmony from a memory that is spread along a front.

Each takes ``Parents``, and returns a row of pitches for each parent. The first two suit
variables that matter one by one, and the others suit variables that interact.
"""

from dataclasses import dataclass

import numpy as np

from hs_adapters.core.space import Array, Space
from hs_adapters.variants.auto.operators.discrete import mutate

PAR = 0.7  # the share of recombined harmonies that get one pitch adjusted
NARROWEST, WIDEST = 0.05, 0.5  # of the range; each adjustment draws a bandwidth between them
SPREAD = 15  # the distribution index of simulated binary crossover
NEIGHBOURS = 10  # a trend is fitted to so many, and two more for each objective
STRIDE = 1.5  # how far along the front a trend is followed, in distances between neighbours


@dataclass
class Parents:
    """Some rows of a memory, and what the operators need to know around them."""

    space: Space
    rng: "np.random.Generator"
    rows: Array
    #: The pitches of the whole memory, and where on the front each harmony lies.
    held: Array
    places: Array
    #: For each parent, the memory's rows from the nearest on the front to the farthest.
    nearest: Array
    #: The pitches of harmonies that have left the memory.
    replaced: Array
    #: For each parent, the standard deviations of a Gaussian step.
    sizes: Array

    @property
    def x(self) -> Array:
        """The parents' pitches."""
        return self.held.take(self.rows, 0)

    def any(self) -> Array:
        """A random row for each parent."""
        return self.rng.integers(len(self.held), size=len(self.rows))

    def neighbour(self) -> Array:
        """A nearby row for each parent."""
        most = min(NEIGHBOURS, len(self.held) - 1)
        rank = self.rng.integers(min(1, most), most + 1, size=len(self.rows))
        return np.asarray(self.nearest[np.arange(len(self.rows)), rank])

    def half(self) -> Array:
        """True for each pitch of each parent, with an even chance."""
        return self.rng.random((len(self.rows), self.held.shape[1])) < 0.5


def _adjusted(p: Parents, x: Array) -> Array:
    """Pitch adjustment of one pitch in most rows, by a normal step of any size."""
    space, rng, free = p.space, p.rng, np.flatnonzero(~p.space.grouped)
    where = rng.choice(free, (len(x), 1)) == np.arange(space.size)
    where &= rng.random((len(x), 1)) < PAR
    bandwidth = NARROWEST * (WIDEST / NARROWEST) ** rng.random((len(x), 1)) * space.width
    x = x + (where & ~space.discrete) * bandwidth * rng.standard_normal(x.shape)
    return mutate(space, rng, x, where) if space.has_discrete else x


def consider(p: Parents) -> Array:
    """Memory consideration: half of the pitches each come from a random harmony."""
    rows = p.rng.integers(len(p.held), size=(len(p.rows), p.held.shape[1]))
    x = np.where(p.half(), np.take_along_axis(p.held, rows, 0), p.x)
    return _adjusted(p, x)


def cross(p: Parents) -> Array:
    """Simulated binary crossover (Deb and Agrawal): half of the pitches land near a parent's."""
    x, mate = p.x, p.held[p.any()]
    u = p.rng.random(x.shape)
    spread = np.where(u < 0.5, 2 * u, 0.5 / (1 - u)) ** (1 / (SPREAD + 1))
    crossed = (x + mate) / 2 + np.where(p.half(), spread, -spread) * (x - mate) / 2
    x = np.where(p.half(), p.space.unless_category(crossed, mate), x)
    return _adjusted(p, x)


def advance(p: Parents) -> Array:
    """Toward a neighbour, and on the way that the memory went, as in JADE (Zhang, Sanderson)."""
    behind = p.replaced[p.rng.integers(len(p.replaced), size=len(p.rows))]
    scale = p.rng.uniform(0.2, 1, (len(p.rows), 1))
    return _moved(p, scale * (p.held[p.neighbour()] - p.x + p.held[p.any()] - behind))


def follow(p: Parents) -> Array:
    """A Gaussian step from the neighbours' trend, at another place on the front.

    The trend is a linear fit of the pitches to the place, an inverse model as in IM-MOEA (Cheng,
    Jin, Narukawa and Sendhoff). It averages out the errors of single harmonies.
    """
    objectives, stride = p.places.shape[1], STRIDE * p.rng.random((len(p.rows), 1))
    goal = p.places[p.rows] + stride * (p.places[p.neighbour()] - p.places[p.neighbour()])
    fitted = p.nearest[:, : NEIGHBOURS + 2 * objectives]
    places, pitches = p.places[fitted], p.held[fitted]
    middle = places.mean(axis=1)
    offsets = places - middle[:, None]
    moments = offsets.transpose(0, 2, 1) @ offsets
    moments += np.eye(objectives) * (1e-3 * moments.trace(0, 1, 2) + 1e-12)[:, None, None]
    weights = offsets @ np.linalg.solve(moments, (goal - middle)[..., None]) + 1 / fitted.shape[1]
    return _moved(p, p.rng.normal((weights * pitches).sum(axis=1), p.sizes) - p.x)


def _moved(p: Parents, step: Array) -> Array:
    """The parents after a step. A category that it would change may become a neighbour's."""
    x, space = p.x, p.space
    if not space.has_categories:
        return np.asarray(x + step)
    borrowed = np.where((step != 0) & p.half(), p.held[p.neighbour()], x)
    return space.unless_category(x + step, borrowed)


OPERATORS = (follow, advance, cross, consider)
