"""Tuning a support vector machine on scikit-learn's bundled wine data, through nevergrad."""

import nevergrad as ng
from sklearn.datasets import load_wine
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from hs_adapters.nevergrad import HarmonySearch

features, labels = load_wine(return_X_y=True)


def error_rate(**settings):
    model = make_pipeline(StandardScaler(), SVC(**settings))
    return 1 - cross_val_score(model, features, labels, cv=5).mean()


parametrization = ng.p.Instrumentation(
    C=ng.p.Log(lower=1e-2, upper=1e3),
    gamma=ng.p.Log(lower=1e-4, upper=1),
    kernel=ng.p.Choice(["rbf", "poly", "sigmoid"]),
    degree=ng.p.TransitionChoice([2, 3, 4]),
)
best = HarmonySearch(seed=1)(parametrization, budget=60).minimize(error_rate)
print(best.kwargs)
print(f"cross-validated accuracy {1 - best.loss:.3f}")
