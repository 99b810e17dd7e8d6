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
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from hs_adapters.core.domain import Domain
from hs_adapters.core.search import Search
from hs_adapters.core.space import Array
from hs_adapters.direct.evaluation import Evaluator, Objective, Outcomes
from hs_adapters.direct.fingerprint import fingerprint
from hs_adapters.direct.migrations import from_version_1
from hs_adapters.direct.plain import pack, unpack

FORMAT = "hs-adapters checkpoint"
VERSION = 2
PATIENCE = 20  # the run goes on this many times longer than a save took, before the next save

_RUN = ("budget", "spent", "given", "noise", "guess", "learnt", "redraw")

Batch = tuple[Array, list[Any]]  # points and their notes


class Checkpoint:
    """The file that belongs to one call of ``hs.minimize``."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        search: Search,
        domain: Domain,
        objective: Objective,
        seed: Any,
        x0: Any,
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"checkpoint must be the path of a file, not {path!r}.")
        self.path = Path(path).expanduser().resolve()
        self.search, self.domain = search, domain
        space, variant, x0 = search.run.space, search.variant, domain.valid_points(x0, "x0")
        identity = {
            "bounds": [space.low.tolist(), space.high.tolist(), space.kinds.tolist()],
            "variable names": [str(name) for name in domain.names or ()],
            "catalogues": [list(map(_describe, table)) for table in domain.tables.values()],
            "permutations and subsets": [
                [type(v).__name__, v.layout(), list(map(_describe, v.items))]
                for v in domain.arrangements.values()
            ],
            "init_bounds": [end.tolist() for end in space.start],
            "method": type(variant).__name__,
            "method options": dataclasses.asdict(variant),
            "batch": search.run.batch,
            "seed": None if seed is None or isinstance(seed, np.random.Generator) else int(seed),
            "x0": None if x0 is None else x0.tolist(),
            "objectives": search.objectives,
            "noisy": search.retrials is not None,
            "constraints": len(objective.constraints.parts),
        }
        self.identity = json.loads(json.dumps(identity, default=_describe))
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
        if self.search.run.budget < state["spent"]:
            raise self._refusal(f"already holds {state['spent']} evaluations, more than the budget")
        self._restore(state)
        if header["signature"] != self.signature:
            self._verify(evaluate)

    def save_if_due(self) -> None:
        """Save as often as costs about a twentieth of the time: each batch, if they are slow."""
        if time.monotonic() >= self._due:
            self.save()

    def save(self, redo: Batch | None = None) -> None:
        """Replace the file in one step, so that it is whole whenever the process dies.

        ``redo`` is a batch that was asked for and not told. A resumed run starts with it.
        """
        began = time.monotonic()
        arrays: dict[str, Any] = {}
        header = {
            "format": FORMAT,
            "version": VERSION,
            "identity": self.identity,
            "signature": self.signature,
            "state": pack(self._state(redo), arrays),
        }
        draft = self.path.with_name(self.path.name + ".part")
        with draft.open("wb") as file:
            np.savez(file, state=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self.path)
        self._due = began + (PATIENCE + 1) * (time.monotonic() - began)

    def _read(self) -> tuple[dict[str, Any], dict[str, Any]]:
        with self._noticing_damage():
            with self.path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                arrays = dict(archive)
            header = json.loads(arrays["state"].tobytes())
            if header["format"] != FORMAT:
                raise ValueError(header["format"])
            version = int(header["version"])
        if version > VERSION:
            raise self._refusal(f"has format {version}, which needs a newer hs-adapters")
        self._check_identity(header["identity"])
        with self._noticing_damage():
            if version == 1:
                return header, from_version_1(header["state"], arrays, self.search.run.space)
            return header, unpack(header["state"], arrays)

    @contextmanager
    def _noticing_damage(self) -> Iterator[None]:
        try:
            yield
        except (PermissionError, IsADirectoryError):
            raise
        except Exception as error:  # damage surfaces as almost any exception
            raise self._refusal("is damaged, or is not a checkpoint") from error

    def _check_identity(self, stored: dict[str, Any]) -> None:
        stored = {"objectives": 1, "noisy": False, "permutations and subsets": [], **stored}
        for key, value in stored.items():
            mine = self.identity[key]
            if key == "method options":  # a later release may know more options
                mine = {name: mine.get(name) for name in value}
            if mine != value:
                raise self._refusal(f"is from another run: it differs in {key}")

    def _refusal(self, reason: str) -> ValueError:
        return ValueError(
            f"The checkpoint {self.path} {reason}. It was left untouched. "
            "To start afresh, give another path."
        )

    def _verify(self, evaluate: Evaluator) -> None:
        best = self.search.archive.best
        if best is None or best.constraints.skipped:
            return

        def again() -> Array:
            outcomes = Outcomes()
            evaluate(self.domain.solutions(best.point[None]), outcomes)
            return np.append(outcomes.values[0], outcomes.constraints[0].violation)

        now = again()
        then = np.append(best.value, best.violation)
        same = np.allclose(now, then, rtol=1e-9, atol=0, equal_nan=True)
        if not same and np.array_equal(now, again(), equal_nan=True):
            raise self._refusal(
                f"is from another problem: its best point had value {best.value} and violation "
                f"{best.violation}, and now has {now[:-1].squeeze()} and {now[-1]}"
            )
        reason = "its best point gives the same" if same else "the objective is too noisy to tell"
        warnings.warn(
            f"The objective or the constraints may have changed since {self.path} was saved. "
            f"Resuming, as {reason}. If the problem is another one, give another path.",
            stacklevel=5,
        )

    def _state(self, redo: Batch | None) -> dict[str, Any]:
        search, run = self.search, self.search.run
        state = {
            name: {key: getattr(part, key) for key in part.saved}
            for name, part in self._parts().items()
        }
        if redo is not None:
            first = search.first
            points = np.concatenate([redo[0], first.points[first.taken :]])
            notes = [*redo[1], *first.notes[first.taken :]]
            state["first"] |= {"points": points, "notes": notes, "taken": 0}
        return state | {
            **{name: getattr(run, name) for name in _RUN},
            "rng": run.rng.bit_generator.state,
            "range": (run.space.left, run.space.right),
            "memory": run.memory.harmonies,
            "ranking": run.memory.ranking,
            "revision": run.memory.revision,
        }

    def _restore(self, state: dict[str, Any]) -> None:
        search, run = self.search, self.search.run
        wanted = run.budget
        for name, part in self._parts().items():
            vars(part).update(state[name])
        if search.archive.history is not None:
            search.archive.history = array("d", search.archive.history)
        for name in _RUN:
            setattr(run, name, state[name])
        run.rng.bit_generator.state = state["rng"]
        run.space.set_range(*state["range"])
        run.memory.refill(state["memory"], state.get("ranking"))
        run.memory.revision = state["revision"]
        search.set_budget(wanted)

    def _parts(self) -> dict[str, Any]:
        names = ("first", "improviser", "archive", "retrials")
        return {name: part for name in names if (part := getattr(self.search, name)) is not None}


def _describe(thing: Any) -> str:
    """A repr that is the same in every process."""
    return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(thing))
