"""The one way from a user's arguments to a search."""

from typing import Any

from hs_adapters.core import checks
from hs_adapters.core.domain import Domain
from hs_adapters.core.pareto import order_for
from hs_adapters.core.search import Search
from hs_adapters.variants.registry import Method, resolve


def new_search(
    bounds: Any,
    method: Method,
    *,
    budget: int | None,
    seed: Any,
    batch: int,
    x0: Any,
    init_bounds: Any,
    objectives: int = 1,
    keep_history: bool = True,
) -> tuple[Domain, Search]:
    """Check the arguments that ``hs.minimize`` documents, and start a search with them."""
    domain, variant = Domain(bounds), resolve(method)
    search = Search(
        domain.space(init_bounds),
        variant,
        checks.generator(seed),
        order=order_for(objectives, variant.hms),
        budget=budget,
        batch=batch,
        x0=domain.valid_points(x0, "x0"),
        keep_history=keep_history,
    )
    return domain, search
