"""Files of published figures, as people save them."""

import pandas as pd
import pytest
from reporting import LABELS, report

from hs_adapters.compare.study.published import matching, read_published

pytestmark = pytest.mark.in_process
HEAD = "problem,dim,algorithm,mean,std,success_percent\n"
SEMI = HEAD.replace(",", ";")


def read(folder, text, encoding="utf-8"):
    (folder / "theirs.csv").write_text(text, encoding)
    return read_published(folder / "theirs.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (HEAD + "Träger,30,HS,-1234.5,,93", "cp1252"),
        (f"Table 3, page 7\n\n,,,\n{HEAD},,,,,\nTräger,30,HS,−1234.5,n/a,93%\n{HEAD}", "utf-8"),
        (f"sep=;\n{SEMI}Träger;30;HS;-1.234,5;–;93,0 %", "cp1252"),
        (SEMI + "Träger;30;HS;-1,2345E+03;N/A;93;;", "utf-16"),
        (HEAD + 'Träger, 30, HS, "-1,234.5", #N/A, 93', "utf-8-sig"),
        (HEAD + "Träger,30,HS,−1.2345 × 10³,—,93", "utf-8"),
        (HEAD + "Träger,30,HS,-12345×10⁻¹,,93", "utf-8"),
        (HEAD.replace(",", "\t") + "Träger\t30\tHS\t-1\u202f234,5\t\t93", "utf-16"),
        (",Function,Year,D,Method,Success (%),MEAN\n1,Träger,2010,30,HS,93,-1234.5", "utf-8"),
    ],
)
def test_every_form_gives_the_same_row(tmp_path, capsys, text, encoding):
    [row] = read(tmp_path, text, encoding)
    keys = HEAD.strip().split(",")
    assert [row[key] for key in keys] == ["Träger", 30, "HS", -1234.5, None, 93]
    assert ("read as cp1252, which gives 'Träger'" in capsys.readouterr().err) == (
        encoding == "cp1252"
    )


@pytest.mark.parametrize(
    ("text", "mean"),
    [
        (SEMI + "f;2;HS;1,234", 1.234),
        (HEAD + "f,2,HS,1.234", 1.234),
        (HEAD + 'f,2,HS,"1,234",0.5', 1234),
        (HEAD + 'f,2,HS,"1,234","0,5"', 1.234),
    ],
)
def test_the_rest_of_the_file_settles_a_mark_before_three_digits(tmp_path, text, mean):
    assert read(tmp_path, text)[0]["mean"] == mean


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (HEAD + 'f,2,HS,"1,234"', "Line 2.*'1,234' as mean.*thousands. Write 1234 or 1,2340"),
        (SEMI + "f;2;HS;1.234;0,5", "'1.234' as mean.*thousands"),
        (HEAD + "f,2,HS,1,5,0,5,93", "Line 2.*more cells.*quotes"),
        (HEAD + "f,2,HS,5%", "Only success_percent"),
        (HEAD + "f,2,HS,1.5²", "one number"),
        (HEAD + "f,2,HS,1.5 ± 0.2", "one number"),
        (HEAD + "f,2,HS,,,930", "0 to 100"),
        (HEAD, "no rows"),
        (HEAD + "f,,HS,1", "number of variables"),
        ("problem,dim,algorithm,std,SD\n", "'std' and 'SD' could each be std"),
        ("problem,dim,algorithm,meen\n", "none of the columns mean"),
        ("Title\nproblem;dim;HS;IHS\n", "needs the column 'algorithm'"),
    ],
)
def test_an_ambiguous_file_is_refused_with_its_cause(tmp_path, text, words):
    with pytest.raises(ValueError, match=words):
        read(tmp_path, text)


def test_footers_and_other_columns_are_kept_to_be_listed(tmp_path):
    rows = read(tmp_path, "problem,dim,algorithm,mean,Best\nf,2,HS,1,0\nSource: a paper, table 3")
    assert [(row["line"], row["dim"], row["unread"]) for row in rows] == [
        (2, 2, ["Best"]),
        (3, None, []),
    ]


def test_names_match_in_any_case_unless_that_is_ambiguous():
    labels = ["HS(hms=5, par=0.1)", "de", "DE"]
    found = [matching(name, labels) for name in ("hs(HMS=5,par=0.1)", "DE", "De")]
    assert found == [labels[0], "DE", None]


def test_no_row_vanishes():
    folder, results = report()
    assert set(results.published["algorithm"]) == {LABELS[0]}
    assert "We did not run L-SHADE" in results.verdict
    assert "no such problem in the study: bean 3 L-SHADE" in results.verdict
    assert list(pd.read_csv(folder / "tables/unmatched.csv")["line"]) == [2, 4]
