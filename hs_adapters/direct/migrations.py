"""Reading checkpoints of version 1."""

from typing import Any

from hs_adapters.core.harmony import ConstraintValues, Harmony
from hs_adapters.core.space import Space
from hs_adapters.direct.plain import unpack

_CLASSES = {"Cloud": "Gaussian", "Ensemble": "Differential", "Manner": "SuccessHistory"}
_FIELDS = {("Turns", "champion"): "elite", ("Ensemble", "manners"): "histories"}


def from_version_1(packed: Any, arrays: dict[str, Any], space: Space) -> dict[str, Any]:
    """The state in a file of version 1, as the present version has it."""

    def upgraded(item: Any) -> Any:
        if isinstance(item, list):
            return [upgraded(part) for part in item]
        if not isinstance(item, dict):
            return item
        [(kind, content)] = item.items()
        if kind == "learnt":
            name, fields = content
            renamed = {_FIELDS.get((name, key), key): upgraded(v) for key, v in fields.items()}
            return {kind: [_CLASSES.get(name, name), renamed]}
        if kind == "tuple" and [_kind(part) for part in content] == ["tuple", "array", None]:
            score, pitches, _ = unpack(content, arrays)  # a harmony, of which only this was kept
            point = space.points(pitches.copy())
            return Harmony(score, point, pitches, score[1], ConstraintValues(score[0]), 0)
        return {kind: upgraded(content)}

    old: dict[str, Any] = unpack(upgraded(packed), arrays)
    archive: dict[str, Any] = {"history": old["history"]}
    if old["best"] is not None:
        score, point, value, violation, _ = old["best"]
        best = Harmony(score, point, space.pitches(point), value, ConstraintValues(violation), 0)
        archive |= {"best": best, "record": score}
    # One list held the points given in advance, up to `firm`, and then those improvised ahead.
    points, notes, taken, firm = (old[key] for key in ("stock", "notes", "taken", "firm"))
    first = {"points": points[taken:firm], "notes": notes[taken:firm], "taken": 0}
    rest = max(taken, firm)
    improviser = {"points": points[rest:], "notes": notes[rest:], "taken": 0}
    improviser["revision"] = -1 if old["changed"] else 0
    if old["lookahead"]:
        improviser |= dict(zip(("seed", "clock", "serial", "start"), old["lookahead"], strict=True))
        improviser["start"] += rest - firm
    return old | {
        "first": first | {"harmonies": old["gathered"] or [], "given": -1},
        "improviser": improviser,
        "archive": archive,
        "revision": 0,
        "given": 0,
        "noise": 0.0,
        "guess": None,
        "redraw": bool(old["redraw"] and old["lookahead"]),
    }


def _kind(item: Any) -> Any:
    return next(iter(item)) if isinstance(item, dict) else item
