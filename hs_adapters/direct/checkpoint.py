"""Saving a run, and resuming it.

A checkpoint is a zip of ``.npy`` arrays. The one named ``state`` is UTF-8 JSON, which carries the
format version and refers to the others. Nothing in it is a pickle.
"""

import dataclasses
import json
import os
import re
import time
import warnings
from array import array
from pathlib import Path
from typing import Any

import numpy as np

from hs_adapters.core.domain import Domain
from hs_adapters.core.memory import Memory
from hs_adapters.core.search import Best, Search
from hs_adapters.core.space import Array
from hs_adapters.direct.evaluation import Evaluator, Objective, Outcome, Outcomes
from hs_adapters.direct.fingerprint import fingerprint
from hs_adapters.direct.plain import pack, unpack

FORMAT = "hs-adapters checkpoint"
VERSION = 1
PATIENCE = 20  # the run goes on this many times longer than a save took, before the next save

_SEARCH = ("gathered", "stock", "taken", "firm")
_LOOKAHEAD = ("seed", "clock", "serial", "used")


class Checkpoint:
    """The file that belongs to one call of ``hs.minimize``."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        search: Search,
        domain: Domain,
        objective: Objective,
        seed: Any,
        x0: Array | None,
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"checkpoint must be the path of a file, not {path!r}.")
        self.path = Path(path).expanduser().resolve()
        self.search, self.domain = search, domain
        space, variant = search.run.space, search.variant
        identity = {
            "bounds": [space.low.tolist(), space.high.tolist(), space.kinds.tolist()],
            "variable names": [str(name) for name in domain.names or ()],
            "catalogues": [list(map(_describe, table)) for table in domain.tables.values()],
            "init_bounds": [end.tolist() for end in space.start],
            "method": type(variant).__name__,
            "method options": dataclasses.asdict(variant),
            "batch": search.run.batch,
            "seed": None if seed is None or isinstance(seed, np.random.Generator) else int(seed),
            "x0": None if x0 is None else x0.tolist(),
            "constraints": len(objective.constraints.parts),
        }
        self.identity = json.loads(json.dumps(identity))
        #: Tells objectives apart. Where it differs, the best point's value settles the matter.
        self.signature = [fingerprint(f) for f in (objective.fun, *objective.constraints.parts)]
        self._due = 0.0

    def open(self, evaluate: Evaluator) -> None:
        """Resume from the file if there is one. Otherwise write it, to fail early if we cannot."""
        if not self.path.exists():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self.save()
            return
        header, state = self._read()
        for key, value in header["identity"].items():
            mine = self.identity[key]
            if key == "method options":  # a later release may know more options
                mine = {name: mine.get(name) for name in value}
            if mine != value:
                raise self._refusal(f"is from another run: it differs in {key}")
        if self.search.run.budget < state["spent"]:
            raise self._refusal(f"already holds {state['spent']} evaluations, more than the budget")
        self._restore(state)
        if header["signature"] != self.signature:
            self._verify(evaluate)

    def save_if_due(self) -> None:
        """Save as often as costs about a twentieth of the time: each batch, if they are slow."""
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> None:
        """Replace the file in one step, so that it is whole whenever the process dies."""
        began = time.monotonic()
        arrays: dict[str, Any] = {}
        header = {
            "format": FORMAT,
            "version": VERSION,
            "identity": self.identity,
            "signature": self.signature,
            "state": pack(self._state(), arrays),
        }
        draft = self.path.with_name(self.path.name + ".part")
        with draft.open("wb") as file:
            np.savez(file, state=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self.path)
        self._due = began + (PATIENCE + 1) * (time.monotonic() - began)

    def _read(self) -> tuple[dict[str, Any], dict[str, Any]]:
        try:
            with self.path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                arrays = dict(archive)
            header = json.loads(arrays["state"].tobytes())
            if header["format"] != FORMAT:
                raise ValueError(header["format"])
            if header["version"] <= VERSION:
                return header, unpack(header["state"], arrays)
        except (PermissionError, IsADirectoryError):
            raise
        except Exception as error:  # damage surfaces as almost any exception
            raise self._refusal("is damaged, or is not a checkpoint") from error
        raise self._refusal(f"has format {header['version']}, which needs a newer hs-adapters")

    def _refusal(self, reason: str) -> ValueError:
        return ValueError(
            f"The checkpoint {self.path} {reason}. It was left untouched. "
            "To start afresh, give another path."
        )

    def _verify(self, evaluate: Evaluator) -> None:
        best = self.search.best
        if best is None:
            return

        def again() -> Outcome:
            outcomes = Outcomes()
            evaluate(self.domain.solutions(best.point[None]), outcomes)
            return outcomes.values[0], sum(outcomes.violations)

        now = again()
        same = np.allclose(now, (best.value, best.violation), rtol=1e-9, atol=0, equal_nan=True)
        if not same and np.array_equal(now, again(), equal_nan=True):
            raise self._refusal(
                f"is from another problem: its best point had value {best.value} and violation "
                f"{best.violation}, and now has {now[0]} and {now[1]}"
            )
        reason = "its best point gives the same" if same else "the objective is too noisy to tell"
        warnings.warn(
            f"The objective or the constraints may have changed since {self.path} was saved. "
            f"Resuming, as {reason}. If the problem is another one, give another path.",
            stacklevel=5,
        )

    def _state(self) -> dict[str, Any]:
        search, run = self.search, self.search.run
        return {
            **{name: getattr(search, name) for name in _SEARCH},
            "notes": list(search.notes),
            "best": search.best and tuple(search.best),
            "history": np.array(search.history),
            "lookahead": search.lookahead and [getattr(search.lookahead, n) for n in _LOOKAHEAD],
            "rng": run.rng.bit_generator.state,
            "range": (run.space.left, run.space.right),
            "memory": run.memory.harmonies,
            "changed": run.memory.changed,
            "budget": run.budget,
            "spent": run.spent,
            "learnt": run.learnt,
            "redraw": run.redraw,
        }

    def _restore(self, state: dict[str, Any]) -> None:
        search, run = self.search, self.search.run
        for name in (*_SEARCH, "notes"):
            setattr(search, name, state[name])
        if state["best"] is not None:
            search.best = Best(*state["best"])
        search.history = array("d", state["history"])
        for name, value in zip(_LOOKAHEAD, state["lookahead"] or (), strict=False):
            setattr(search.lookahead, name, value)
        run.rng.bit_generator.state = state["rng"]
        run.space.set_range(*state["range"])
        run.memory = Memory(state["memory"])
        run.memory.changed = state["changed"]
        run.spent, run.learnt, run.redraw = state["spent"], state["learnt"], state["redraw"]
        wanted, run.budget = run.budget, state["budget"]
        search.set_budget(wanted)


def _describe(thing: Any) -> str:
    """A repr that is the same in every process."""
    return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(thing))
