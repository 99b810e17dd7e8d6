"""Saving a run, and resuming it.

A checkpoint is a zip of ``.npy`` arrays. The one named ``state`` is UTF-8 JSON, which carries the
format version and refers to the others. Nothing in it is a pickle.
"""

import dataclasses
import json
import os
import time
import warnings
from array import array
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from hs_adapters.core.domain import Domain
from hs_adapters.core.screen import Screened
from hs_adapters.core.search import Search
from hs_adapters.core.space import Array
from hs_adapters.direct.causes import Causes
from hs_adapters.direct.evaluation import Evaluation
from hs_adapters.direct.fingerprint import fingerprint
from hs_adapters.direct.log import Entry, new_run_name, replacing
from hs_adapters.direct.migrations import from_version_1
from hs_adapters.direct.objective import Objective, Outcome
from hs_adapters.direct.plain import pack, unpack
from hs_adapters.direct.spelling import describe

FORMAT = "hs-adapters checkpoint"
VERSION = 2
PATIENCE = 20  # the run goes on this many times longer than a save took, before the next save

_RUN = ("budget", "spent", "failed", "given", "noise", "guess", "learnt", "redraw")
#: What a file that does not say stands for.
_OLDER_IDENTITY: dict[str, Any] = {
    "objectives": 1,
    "noisy": False,
    "cache": False,
    "permutations and subsets": [],
}

Redo = Sequence[tuple[Array, Any]]  # points that were asked for and not told, with their notes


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
        causes: Causes,
        any_batch: bool,
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"checkpoint must be the path of a file, not {path!r}.")
        self.path = Path(path).expanduser().resolve()
        self.search, self.domain, self.causes = search, domain, causes
        self._any_batch = any_batch
        space, variant, x0 = search.run.space, search.variant, domain.valid_points(x0, "x0")
        identity = {
            "bounds": [space.low.tolist(), space.high.tolist(), space.kinds.tolist()],
            "variable names": [str(name) for name in domain.names or ()],
            "catalogues": [list(map(describe, table)) for table in domain.tables.values()],
            "permutations and subsets": [
                [type(v).__name__, v.layout(), list(map(describe, v.items))]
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
            "cache": getattr(search, "known", None) is not None,
        }
        self.identity = json.loads(json.dumps(identity, default=describe))
        #: Tells objectives apart. Where it differs, the best point's value settles the matter.
        self.signature = [fingerprint(f) for f in (objective.fun, *objective.constraints.parts)]
        #: What the log calls this run.
        self.name = new_run_name()
        #: Whether there is a file, and it has that name.
        self.current = False
        self._due, self._changed = 0.0, False

    def load(self) -> bool:
        """Resume from the file, and say whether there was one."""
        if not self.path.exists():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            return False
        header, state = self._read()
        self._restore({"failed": 0, "causes": {}, "cache": None} | state)
        self.name, self.current = header.get("name", self.name), "name" in header
        self._changed = header["signature"] != self.signature
        return True

    def check(self, evaluate: Evaluation, backlog: Sequence[Entry]) -> None:
        """Refuse to go on if what was loaded, and what the log adds to it, does not fit."""
        if self.search.run.budget < (held := self.search.run.spent + len(backlog)):
            raise self._refusal(f"already holds {held} evaluations, more than the budget")
        if self._changed:
            best, known = self.search.archive.best, list(backlog)
            if best is not None and not best.constraints.skipped:
                known.insert(0, Entry(best.point, Outcome(best.value, best.constraints, 0.0)))
            # A failure proves nothing, as that may be what was mended.
            valued = (e for e in known if np.isfinite(e.outcome.value).all())
            if witness := next(valued, None):
                self._verify(evaluate, *witness)

    def save_if_due(self, redo: Redo = ()) -> None:
        """Save as often as costs about a twentieth of the time: each batch, if they are slow."""
        if time.monotonic() >= self._due:
            self.save(redo)

    def save(self, redo: Redo = ()) -> None:
        """Replace the file in one step, so that it is whole whenever the process dies.

        A resumed run starts with ``redo``.
        """
        began = time.monotonic()
        arrays: dict[str, Any] = {}
        header = {
            "format": FORMAT,
            "version": VERSION,
            "identity": self.identity,
            "signature": self.signature,
            "name": self.name,
            "state": pack(self._state(redo), arrays),
        }
        text = np.frombuffer(json.dumps(header).encode(), np.uint8)
        with replacing(self.path) as file:
            np.savez(file, state=text, **arrays)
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
        stored = _OLDER_IDENTITY | stored
        for key, value in stored.items():
            mine = self.identity[key]
            if key == "method options":  # a later release may know more options
                mine = {name: mine.get(name) for name in value}
            if mine != value and not (key == "batch" and self._any_batch):
                raise self._refusal(f"is from another run: it differs in {key}")

    def _refusal(self, reason: str) -> ValueError:
        return ValueError(
            f"The checkpoint {self.path} {reason}. It was left untouched. "
            "To start afresh, give another path."
        )

    def _verify(self, evaluate: Evaluation, point: Array, old: Outcome) -> None:
        def again() -> Array:
            new: dict[int, Outcome] = {}
            evaluate(self.domain.solutions(point[None]), new.__setitem__)
            return np.append(new[0].value, new[0].constraints.violation)

        now = again()
        then = np.append(old.value, old.constraints.violation)
        same = np.allclose(now, then, rtol=1e-9, atol=0, equal_nan=True)
        if not same and np.array_equal(now, again(), equal_nan=True):
            raise self._refusal(
                f"is from another problem: its best point had value {old.value} and violation "
                f"{then[-1]}, and now has {now[:-1].squeeze()} and {now[-1]}"
            )
        reason = "its best point gives the same" if same else "the objective is too noisy to tell"
        warnings.warn(
            f"The objective or the constraints may have changed since {self.path} was saved. "
            f"Resuming, as {reason}. If the problem is another one, give another path.",
            stacklevel=6,
        )

    def _state(self, redo: Redo) -> dict[str, Any]:
        search, run = self.search, self.search.run
        state = {
            name: {key: getattr(part, key) for key in part.saved}
            for name, part in self._parts().items()
        }
        if redo:
            first = search.first
            points = np.array([*(point for point, _ in redo), *first.points[first.taken :]])
            notes = [*(note for _, note in redo), *first.notes[first.taken :]]
            state["first"] |= {"points": points, "notes": notes, "taken": 0, "given": -1}
        return state | {
            **{name: getattr(run, name) for name in _RUN},
            "rng": run.rng.bit_generator.state,
            "range": (run.space.left, run.space.right),
            "memory": run.memory.harmonies,
            "ranking": run.memory.ranking,
            "revision": run.memory.revision,
            "causes": dict(self.causes.counts),
            "cache": search.cached() if isinstance(search, Screened) else None,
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
        for cause, count in state["causes"].items():
            self.causes.add(cause, count)
        if isinstance(search, Screened) and state["cache"] is not None:
            search.restore(*state["cache"])
        search.set_budget(wanted)

    def _parts(self) -> dict[str, Any]:
        names = ("first", "improviser", "archive", "retrials")
        return {name: part for name in names if (part := getattr(self.search, name)) is not None}
