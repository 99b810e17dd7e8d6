# Written by tools/write_stubs.py.
from collections.abc import Sequence
from typing import Any

from hs_adapters.pymoo.single import SingleObjective

__all__ = [  # noqa: RUF022
    "AutoHS",
    "HS",
    "IHS",
    "GHS",
    "SAHS",
    "IGHS",
    "LHS",
    "CHS",
    "SHS",
    "SGHS",
    "NGHS",
]

class AutoHS(SingleObjective):
    """Harmony search that sets its own rates and bandwidths, and has no centre bias.

    Two kinds of pitch adjustment take turns, each until its memory has collapsed.

    A *cloud* adjusts all pitches of the memory's weighted mean by a Gaussian bandwidth whose size
    and shape are learnt from the harmonies that did well. Its updates are those of CMA-ES (Hansen
    and Ostermeier), with diagonal acceleration (Akimoto and Hansen). It is quick on smooth,
    ill-conditioned and rotated problems.

    An *ensemble* adjusts some pitches of each harmony by a step toward one of the best plus the
    difference of two others, and keeps the better of old and new, in a memory that shrinks. This
    is SHADE and L-SHADE (Tanabe and Fukunaga) with eigenvector crossover (Guo and Yang). It does
    well on many local optima, on constraints and on discrete variables.

    ``hms`` is the size of the first memory, by default ``4 + 3·ln(variables)``.
    """

    def __init__(
        self,
        *,
        init: str = "random",
        hms: int | None = None,
        budget: int | None = None,
        batch: int = 1,
        sampling: Any = None,
        repair: Any = None,
        init_bounds: Any = None,
        **kwargs: Any,
    ) -> None: ...

class HS(SingleObjective):
    """Harmony search (Geem, Kim and Loganathan, 2001).

    For each variable: with probability ``hmcr`` take ``v`` from a random row of the memory, and
    then with probability ``par`` adjust it to ``v + S·bw``, with S uniform on [-1, 1). Otherwise
    draw it from its whole range. The new harmony replaces the worst one if it is better.

    ``bw`` is in the variable's units, and defaults to a thousandth of its range.
    """

    def __init__(
        self,
        *,
        init: str = "random",
        hms: int = 5,
        hmcr: float = 0.9,
        par: float = 0.3,
        bw: float | Sequence[float] | None = None,
        budget: int | None = None,
        batch: int = 1,
        sampling: Any = None,
        repair: Any = None,
        init_bounds: Any = None,
        **kwargs: Any,
    ) -> None: ...

class IHS(SingleObjective):
    """Improved harmony search (Mahdavi, Fesanghary and Damangir, 2007).

    As HS, but over the run ``par`` rises linearly from ``par_min`` to ``par_max``, and
    ``bw = bw_max·(bw_min/bw_max)^t``, by default from a twentieth to a millionth of the range.
    """

    def __init__(
        self,
        *,
        init: str = "random",
        hms: int = 5,
        hmcr: float = 0.9,
        par_min: float = 0.01,
        par_max: float = 0.99,
        bw_min: float | Sequence[float] | None = None,
        bw_max: float | Sequence[float] | None = None,
        budget: int | None = None,
        batch: int = 1,
        sampling: Any = None,
        repair: Any = None,
        init_bounds: Any = None,
        **kwargs: Any,
    ) -> None: ...

class GHS(SingleObjective):
    """Global-best harmony search (Omran and Mahdavi, 2008).

    As HS, but pitch adjustment copies ``best[j]``, and ``par`` rises linearly over the run.

    The original copies a random variable of the best harmony. ``mix_variables=True`` does that,
    scaled between the two ranges, which flatters it wherever all variables have the same optimum.
    The default is the reading that fits the GHS columns of the CHS and SAHS papers.
    """

    def __init__(
        self,
        *,
        init: str = "random",
        hms: int = 5,
        hmcr: float = 0.9,
        par_min: float = 0.01,
        par_max: float = 0.99,
        mix_variables: bool = False,
        budget: int | None = None,
        batch: int = 1,
        sampling: Any = None,
        repair: Any = None,
        init_bounds: Any = None,
        **kwargs: Any,
    ) -> None: ...

class SAHS(SingleObjective):
    """Self-adaptive harmony search (Wang and Huang, 2010).

    As HS, but pitch adjustment is, at even odds, ``v + U·(max_j - v)`` or ``v - U·(v - min_j)``,
    with the memory's highest and lowest value of variable j and U uniform on [0, 1). ``par`` falls
    linearly over the run. The first memory is a scrambled low-discrepancy sequence.
    """

    def __init__(
        self,
        *,
        init: str = "sobol",
        hms: int = 50,
        hmcr: float = 0.99,
        par_min: float = 0.0,
        par_max: float = 1.0,
        budget: int | None = None,
        batch: int = 1,
        sampling: Any = None,
        repair: Any = None,
        init_bounds: Any = None,
        **kwargs: Any,
    ) -> None: ...

class IGHS(SingleObjective):
    """Improved global-best harmony search (El-Abd, 2013).

    A value from memory becomes ``v + N(0, 1)·bw``. With probability ``par``, which falls linearly
    over the run, it becomes ``best[j] + S·bw`` instead. ``bw`` falls as in IHS.

    Written from recollection of the paper, which we could not check it against.
    """

    def __init__(
        self,
        *,
        init: str = "random",
        hms: int = 5,
        hmcr: float = 0.99,
        par_min: float = 0.01,
        par_max: float = 0.99,
        bw_min: float | Sequence[float] | None = None,
        bw_max: float | Sequence[float] | None = None,
        budget: int | None = None,
        batch: int = 1,
        sampling: Any = None,
        repair: Any = None,
        init_bounds: Any = None,
        **kwargs: Any,
    ) -> None: ...

class LHS(SingleObjective):
    """Local opposition-based learning harmony search (Ouyang and others, 2017).

    A step makes two candidates, ``x`` and ``o``, and costs two evaluations. For each variable,
    with probability ``hmcr`` take ``v`` from a random row, and with U uniform on [0, 1)::

        o = L + H - v
        x = v + U·(best[j] - v)     with probability η
        x = v - U·(worst[j] - v)    otherwise

    Otherwise both are drawn from the range [L, H]. The better of the two replaces the worst
    harmony even when it is worse, and on a tie ``o`` does. η is ``sqrt(1 - 1.5t)`` until half
    time, 0.5 until three quarters, and then ``exp(-sqrt(14.53 - 14.04t))``.

    The opposite point pulls the search to the middle of the box. Expect far larger errors than
    the published ones when the optimum lies elsewhere.
    """

    def __init__(
        self,
        *,
        init: str = "random",
        hms: int = 5,
        hmcr: float = 0.99,
        budget: int | None = None,
        batch: int = 1,
        sampling: Any = None,
        repair: Any = None,
        init_bounds: Any = None,
        **kwargs: Any,
    ) -> None: ...

class CHS(SingleObjective):
    """Cosine harmony search (Bohani, Abdullah and Omar).

    A step makes two candidates. For each variable, with probability ``hmcr`` take ``v`` from a
    random row; ``o = L + H - v``; ``x = v + U·(best[j] - v)`` with probability η, and otherwise
    ``x = v - U·(worst[j] - v)``. The better candidate replaces the worst harmony. That is LHS,
    and CHS differs only in η::

        t < 1/4    sqrt(1 - 1.5t)·cos(theta)·alpha1
        t < 1/2    sqrt(1 - 1.5t)·cos(theta)·alpha2
        t < 3/4    0.5
        after      exp(-sqrt(14.53 - 14.04t))

    ``theta`` is in radians: the paper's "cos(45)" fits its tables only when read so.

    The opposite point pulls the search to the middle of the box. Expect far larger errors than
    the published ones when the optimum lies elsewhere.
    """

    def __init__(
        self,
        *,
        init: str = "random",
        hms: int = 5,
        hmcr: float = 0.99,
        alpha1: float = 1.8,
        alpha2: float = 2.4,
        theta: float = 45.0,
        budget: int | None = None,
        batch: int = 1,
        sampling: Any = None,
        repair: Any = None,
        init_bounds: Any = None,
        **kwargs: Any,
    ) -> None: ...

class SHS(SingleObjective):
    """Harmony search on a musical scale (Lee, 2022, doi 10.17661/jkiiect.2022.15.5.299).

    As HS, but the first memory is a scale: each variable gets the midpoints of ``hms`` equal
    slices of its range. The bandwidth is quantized: over ``steps`` equal periods it falls
    geometrically from range/``hms`` to range/1000. Given ``bw``, it is fixed instead.

    This is a reconstruction from the paper's abstract, flow chart and tables.
    """

    def __init__(
        self,
        *,
        init: str = "scale",
        hms: int = 10,
        hmcr: float = 0.95,
        par: float = 0.7,
        bw: float | Sequence[float] | None = None,
        steps: int = 5,
        budget: int | None = None,
        batch: int = 1,
        sampling: Any = None,
        repair: Any = None,
        init_bounds: Any = None,
        **kwargs: Any,
    ) -> None: ...

class SGHS(SingleObjective):
    """Self-adaptive global-best harmony search (Pan and others, 2010).

    Each step draws its own ``hmcr`` from N(mean, 0.01) within [0.9, 1] and ``par`` from
    N(mean, 0.05) within [0, 1]. The options give the first means. Every ``period`` steps they
    become the means of the rates that succeeded, if any did. A value from memory gets ``+ S·bw``,
    and pitch adjustment replaces it by ``best[j]``. ``bw`` falls linearly until half time, by
    default from range/10 to range/400,000, which is the paper's 0.0005 on ±100.

    Taken from secondary descriptions.
    """

    def __init__(
        self,
        *,
        init: str = "random",
        hms: int = 5,
        hmcr: float = 0.98,
        par: float = 0.9,
        bw_min: float | Sequence[float] | None = None,
        bw_max: float | Sequence[float] | None = None,
        period: int = 100,
        budget: int | None = None,
        batch: int = 1,
        sampling: Any = None,
        repair: Any = None,
        init_bounds: Any = None,
        **kwargs: Any,
    ) -> None: ...

class NGHS(SingleObjective):
    """Novel global harmony search (Zou and others, 2010).

    ``x = worst + U·(clip(2·best - worst) - worst)``, with U uniform on [0, 1), and each variable
    is redrawn from its range with probability ``mutation``. The new harmony replaces the worst
    one even when it is worse.

    Taken from secondary descriptions.
    """

    def __init__(
        self,
        *,
        init: str = "random",
        hms: int = 5,
        mutation: float = 0.005,
        budget: int | None = None,
        batch: int = 1,
        sampling: Any = None,
        repair: Any = None,
        init_bounds: Any = None,
        **kwargs: Any,
    ) -> None: ...
