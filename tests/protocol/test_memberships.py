"""Clusters in the forms that users have them."""

import numpy as np
import pandas as pd
import pytest

from cutstream.protocol.model.memberships import labelled
from cutstream.protocol.model.query import make_query

FRAME = pd.DataFrame({"unique_id": list("abcd"), "cluster_id": [1, 1, 2, None], "first_name": list("wxyz")})
SERIES = FRAME.set_index("unique_id")["cluster_id"]
FORMS = [
    FRAME,
    FRAME[["cluster_id", "unique_id"]],
    FRAME.set_index("unique_id"),
    FRAME.iloc[:, :2].set_axis(["who", "where"], axis=1),
    FRAME.iloc[:, :2].set_axis([0, 1], axis=1),
    SERIES,
    SERIES.astype("Int64"),
    SERIES.astype("category"),
    SERIES.to_frame("x").rename_axis(None),
    SERIES.to_dict(),
    {"a": np.int64(1), "b": 1, "c": 2, "d": None},
    FRAME.dropna().astype({"cluster_id": int}).groupby("cluster_id")["unique_id"].apply(list),
    {1: ["a", "b"], 2: {"c"}},
]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_query(form):
    assert make_query("clusters", clusters=form).clusters == ((1, ("a", "b")), (2, ("c",)))


@pytest.mark.parametrize(
    ("form", "cause"),
    [
        (7, "clusters must be"),
        ("clusters.csv", "clusters must be"),
        ([0, 0, 1], "cluster 0: vertices must be an iterable"),
        (pd.DataFrame({"p": [1], "q": [2], "r": [3]}), "cannot tell.*set_index"),
        ({"a": 0.5}, "cluster 0.5"),
        ({"x": [1, 2], "y": [2, 3]}, "'x' and 'y' overlap in the vertex 2"),
    ],
)
def test_other_forms_are_refused_with_their_cause(form, cause):
    with pytest.raises(ValueError, match=cause):
        make_query("refine", k=2, clusters=labelled(form))
