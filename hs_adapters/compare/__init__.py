"""Fair comparisons of optimizers across frameworks. The command is ``hs-compare``.

::

    results = compare(["shifted_rastrigin", "bbob:8"], ["CHS", "pymoo:DE"], budget=10_000, runs=15)
    print(results.verdict)
"""

from hs_adapters.compare.api import compare, load

__all__ = ["compare", "load"]
