"""Bringing older checkpoints to the present version. All of it works on packed data."""

from typing import Any

from hs_adapters.core.search import Search
from hs_adapters.direct.storage.packing import unpack

Fields = dict[str, Any]
#: What a file need not hold.
_OPTIONAL: Fields = {"skipped": 0, "repeats": 0, "known": 0, "first limits": [], "moved": []}
_OPTIONAL |= dict.fromkeys(("gains", "evaluations", "known entries", "seed"))


def upgraded(packed: Any, version: int, arrays: dict[str, Any], search: Search) -> Any:
    """The state in a file of any version, as the present version has it."""
    state = _from_version_1(packed, arrays, search) if version == 1 else _fields(packed)
    state = state if version >= 3 else _from_version_2(state, search)
    return _dict(_OPTIONAL | (state if version >= 4 else _from_version_3(state)))


def _fields(packed: Any) -> Fields:
    return dict(zip(*packed["dict"], strict=True))


def _dict(fields: Fields) -> Any:
    return {"dict": [list(fields), list(fields.values())]}


def _kind(item: Any) -> Any:
    return next(iter(item)) if isinstance(item, dict) else item


def _from_version_1(packed: Any, arrays: dict[str, Any], search: Search) -> Fields:
    space = search.run.space

    def stored(array: Any) -> Any:
        arrays[name := f"new {len(arrays)}"] = array.ravel()
        return {"array": [name, 0, array.shape]}

    def harmony(score: Any, point: Any, value: Any, violation: float) -> Any:
        pitches, limits = stored(space.pitches(point)), {"constraints": [violation]}
        return {"harmony": [score, stored(point), pitches, value, limits, 0]}

    def with_harmonies(item: Any) -> Any:
        """Of a harmony, only its score and its pitches were kept."""
        if isinstance(item, list):
            return list(map(with_harmonies, item))
        if not isinstance(item, dict):
            return item
        parts = item.get("tuple", ())
        if list(map(_kind, parts)) != ["tuple", "array", None]:
            return {key: with_harmonies(content) for key, content in item.items()}
        (violation, value), pitches, _ = unpack(parts, arrays, search)
        made = harmony(parts[0], space.points(pitches), value, violation)
        made["harmony"][2] = parts[1]
        return made

    old = _fields(with_harmonies(packed))
    archive = {"history": old["history"]}
    if old["best"] is not None:
        score, point, value, violation, _ = old["best"]["tuple"]
        best = harmony(score, unpack(point, arrays, search), value, violation)
        archive |= {"best": best, "record": score}
    # One list held the points given in advance, up to `firm`, and then those improvised ahead.
    points, notes = unpack(old["stock"], arrays, search), old["notes"]
    taken, firm, rest = old["taken"], old["firm"], max(old["taken"], old["firm"])
    first = {"points": stored(points[taken:firm]), "notes": notes[taken:firm], "taken": 0}
    improviser = {"points": stored(points[rest:]), "notes": notes[rest:], "taken": 0}
    improviser["revision"] = -1 if old["changed"] else 0
    if lookahead := old["lookahead"]:
        values = lookahead["tuple"] if isinstance(lookahead, dict) else lookahead
        improviser |= dict(zip(("seed", "clock", "serial", "start"), values, strict=True))
        improviser["start"] += rest - firm
    return old | {
        "first": _dict(first | {"harmonies": old["gathered"] or [], "given": -1}),
        "improviser": _dict(improviser),
        "archive": _dict(archive),
        "revision": 0,
        "given": 0,
        "noise": 0.0,
        "guess": None,
        "redraw": bool(old["redraw"] and lookahead),
    }


def _from_version_2(old: Fields, search: Search) -> Fields:
    state = {"failed": 0, "causes": _dict({}), "cache": None, "ranking": None, "held": None} | old
    first, main = _fields(state.pop("first")), _fields(state.pop("improviser"))
    main["made_from"], name = main.pop("revision"), search.strategy.name
    if "_ahead" in main:
        main["ahead"] = main.pop("_ahead")
    learnt, nothing = state["learnt"], {"state": _dict({})}
    state |= {"incumbent": state.pop("archive"), "unpaired": _dict({}), "learnt": learnt or nothing}
    if name == "portfolio":
        main, state["learnt"] = {}, nothing
        first["notes"] = [None] * len(first["notes"])
    elif _kind(learnt) == "dict" and getattr(search.variant, "points_per_step", 1) == 2:
        state |= {"unpaired": learnt, "learnt": nothing}
    elif _kind(learnt) == "learnt" and learnt["learnt"][0] == "RateMeans":
        state["learnt"] = {"state": _dict(learnt["learnt"][1])}
    roles = {"first": _saved("first memory", first), "main": _saved(name, main)}
    if "retrials" in state:
        roles["retrials"] = _saved("retrials", _fields(state.pop("retrials")))
    return state | {"strategies": _dict(roles)}


def _from_version_3(old: Fields) -> Fields:
    """The outputs of an evaluation were the seventh of its constraints' fields."""

    def outputs(limits: Any) -> list[Any]:
        return list(limits["constraints"][6:]) if limits else []

    def moved(item: Any) -> Any:
        if isinstance(item, list):
            return list(map(moved, item))
        if not isinstance(item, dict):
            return item
        if item.keys() == {"harmony"}:
            return {"harmony": moved(item["harmony"]) + outputs(item["harmony"][4])}
        if item.keys() == {"constraints"}:
            return {"constraints": item["constraints"][:6]}
        return {key: moved(content) for key, content in item.items()}

    main = _fields(old["strategies"])["main"]["strategy"]
    if main[0] == "portfolio":  # AutoHS's strategies were replaced, and only their counts stay
        names = [own["strategy"][0] for own in main[2].get("strategies", ())]
        accounts = map(_fields, main[2].get("accounts", ()))
        counts = [[own["evaluations"], own["improvements"]] for own in accounts]
        main[2] = {"counts": _dict(dict(zip(names, counts, strict=True)))}
    for columns in filter(None, (old.get("entries"), old.get("known entries"))):
        columns.append([next(iter(outputs(limits)), None) for limits in columns[2]])
    return {key: moved(item) for key, item in old.items()}


def _saved(name: str, state: Fields) -> Any:
    return {"strategy": [name, 1, state]}
