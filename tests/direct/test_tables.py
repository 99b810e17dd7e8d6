"""Tables of known evaluations as people save them, and as a run writes them whatever its names."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

import hs_adapters as hs

BOUNDS = {"wall": (0, 1), "Guß": hs.Categorical(["grün", "rot"])}
HEAD = "wall,Guß,value\n"


def read(folder, text, encoding="utf-8"):
    (folder / "known.csv").write_text(text, encoding, newline="")
    return hs.minimize(lambda d: 9999, BOUNDS, "HS", budget=1, known=folder / "known.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Bench tests, week 12\n\n" + HEAD + "0.25,grün,1250.5\n0.5,rot,3000\n", "utf-8"),
        ("WALL, GUSS, VALUE\r0.25, GRÜN, 1250.5\r0.5, ROT, 3000", "utf-8-sig"),
        (HEAD + '0.25,grün,"1,250.5"\n,,\n' + HEAD + '0.5,rot,"3,000"\n', "cp1252"),
        ("sep=;\r\nwall;Guß;value\r\n0,25;grün;1.250,5\r\n0,5;rot;3 000\r\n", "cp1252"),
        ("wall\tGuß\tvalue\n0,25\tgrün\t1,2505E+03\n0,5\trot\t3000\n", "utf-16"),
        ('wall,Guß,value,note\n0.5,rot,3000,"two\nlines"\n0.25,grün,1250.5', "utf-16-le"),
        (
            'wall,Guß,value,Error,note\n0.25,grün,1250.5,NA,5" pipe\n0.5,rot,3000,0,3" pipe\n',
            "utf-8",
        ),
    ],
)
def test_every_form_gives_the_same_rows(text, encoding, tmp_path):
    res = read(tmp_path, text, encoding)
    assert (res.x, res.fun) == ({"wall": 0.25, "Guß": "grün"}, 1250.5)
    assert res.message.endswith("It began with 2 known evaluations.")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEAD + "0.5,rot,980\n0.25,rot,1,250.5\n", "Line 3 .* more cells"),
        ("wall,Guß,value,note\n0.25,rot,1,250.5,\n", "Line 2 .* more cells"),
        (HEAD + '1,rot,"1,250"\n', "line 2, value is '1,250'.* thousands"),
        (HEAD + '0.5,"rot,3\n0.25,rot,1\n', "Line 2 .* never closed"),
        ("wall,Guß,value,error\n0.5,rot,3,0.02\n", "error is 0.02, beside a value"),
        (HEAD + "0.5,rot,3 kg\n", "line 2, value is '3 kg'"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_cause(text, words, tmp_path):
    with pytest.raises(ValueError, match=words):
        read(tmp_path, text)


def test_lines_that_a_run_added_to_excels_file_are_read(tmp_path):
    (tmp_path / "k.csv").write_bytes(HEAD.encode("cp1252") + "0.25,grün,1\n".encode())
    assert hs.minimize(lambda d: 9, BOUNDS, budget=1, known=tmp_path / "k.csv").x["Guß"] == "grün"


@pytest.mark.parametrize("filling", ["NA", 0, False, "None"])
def test_a_filled_error_cell_is_no_failure_and_a_real_one_is_counted(filling):
    first = hs.minimize(lambda x: 2 / int(x[0]), [(0, 3)], "HS", budget=20, seed=1, errors="worst")
    table = pd.DataFrame(first.evaluations)
    table["error"] = [error or filling for error in table["error"]]
    res = hs.minimize(lambda x: 9, [(0, 3)], budget=1, known=table.fillna(0))
    failed = table[table["value"].isna()]["x[0]"].nunique()
    assert res.fun == first.fun == 1 and (f"{failed} of them with an error" in res.message) == (
        failed > 0
    )


@pytest.mark.parametrize("kind", ["g", "h"])
def test_a_broken_constraint_outranks_a_stale_violation(kind):
    table = pd.DataFrame(
        {"a": [0.3, 0.7], "value": [0.3, 0.7], "violation": 0, f"{kind}[k]": [0.4, 0]}
    )
    optimizer = hs.Optimizer({"a": (0, 1)})
    optimizer.tell(table)
    for res in (optimizer.result(), hs.Optimizer({"a": (0, 1)}, known=table).result()):
        assert (res.fun, res.constraints) == (0.7, {"k": 0})


JOINTS = {"a": (0, 1), "joint": hs.Categorical(["bolt", "weld"])}


def joint(d):
    return hs.Outcome(d["a"], {d["joint"]: 0.2 - d["a"]})


def test_known_rows_of_one_design_serve_a_run_that_meets_another_designs_constraints():
    first = hs.minimize(joint, JOINTS, budget=1, x0={"a": 0.2, "joint": "bolt"})
    options = {"known": first, "x0": {"a": 0.5, "joint": "weld"}, "seed": 1}
    res = hs.minimize(joint, JOINTS, "HS", budget=9, **options)
    assert res.evaluations["a"][:2].tolist() == [0.5, 0.2] and res.nfev == 9 and res.fun == 0.2
    assert "may not fit" in hs.minimize(joint, JOINTS, "HS", budget=1, **options).message
    with pytest.raises(ValueError, match=r"columns \['g\[bolt\]'\], but .* gave \['g\[bolt\]', 'g"):
        hs.minimize(lambda d: hs.Outcome(0, {d["joint"]: 0, "new": 0}), JOINTS, budget=9, **options)


AWKWARD = (
    "run evaluation value Value value[1] x[7] error violation VIOLATION seconds index h[0] g[0]"
)
NAMES = st.one_of(
    st.sampled_from(
        [*AWKWARD.split(), "g[a]", "output[a]", "a", "A", "a ", " a", "", "0", "1", "NA"]
    ),
    st.text(",;\t|\"'=\\\n\r []a1.ø語\x85", max_size=4),
)


@given(*[st.lists(NAMES, min_size=4, max_size=4, unique=True)] * 4, st.integers(0, 99))
@example(list("ab=c"), *[list("=abc")] * 3, 1)
@example(list("abcd"), list("abcd"), ["", "b", "c", "g[0]"], list("abcd"), 62)
@settings(max_examples=50, phases=[Phase.generate])
@pytest.mark.filterwarnings(
    "ignore:Some options", "ignore:The best point gave", "ignore:The equality"
)
def test_a_runs_own_log_and_result_are_readable_whatever_the_names(
    names, items, limits, outputs, seed
):
    kinds = (0, 1), hs.Categorical(items), hs.Shares(items[:2]), hs.Permutation(items)
    bounds = dict(zip(names, kinds, strict=True))

    def model(d):
        a, count = d[names[0]], 1 + items.index(d[names[1]])
        own = dict.fromkeys(limits[: count - 1], 0.3 - a)  # which depend on the design
        return hs.Outcome(a, own, {limits[3]: 0.0}, dict.fromkeys(outputs[:count], a))

    with tempfile.TemporaryDirectory() as folder:
        files = {"log": Path(folder, "log.csv"), "checkpoint": Path(folder, "run")}
        for budget in (2, 4, 6):
            first = hs.minimize(model, bounds, "HS", budget=budget, seed=seed, **files)
        assert len(first.evaluations[next(iter(first.evaluations))]) == 6
        for known in (files["log"], first, pd.DataFrame(first.evaluations)):
            res = hs.Optimizer(bounds, "HS", known=known).result()
            assert (res.x, res.fun, res.violation) == (first.x, first.fun, first.violation)
            assert len(res.outputs) == len(first.outputs) and "left out" not in res.message
            assert np.array_equal(*(list(own.constraints.values()) for own in (res, first)))
            assert hs.minimize(model, bounds, "HS", budget=3, seed=seed + 1, known=known).nfev == 3
