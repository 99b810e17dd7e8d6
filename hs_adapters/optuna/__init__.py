"""Harmony search for Optuna: a sampler, and a run of ``hs.minimize`` as a study.

::

    from hs_adapters.optuna import HarmonySampler

    study = optuna.create_study(sampler=HarmonySampler(budget=100, seed=1))
"""

from hs_adapters.core.checks import require as _require

_require("optuna", "optuna")

from hs_adapters.optuna.sampler import HarmonySampler  # noqa: E402
from hs_adapters.optuna.study import as_study  # noqa: E402

__all__ = ["HarmonySampler", "as_study"]
