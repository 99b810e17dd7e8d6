"""Choosing 4 of 30 features for a classifier, in DEAP. It needs scikit-learn."""

from deap import base, creator, tools
from sklearn.datasets import load_breast_cancer
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score

import hs_adapters as hs
from hs_adapters.deap import ea_harmony, make_toolbox

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.FitnessMax)
data = load_breast_cancer()


def accuracy(columns):
    model = LinearDiscriminantAnalysis()
    return (cross_val_score(model, data.data[:, columns], data.target, cv=3).mean(),)


# hs.Subset(30) would leave the number of features open.
toolbox = make_toolbox(
    accuracy, hs.Subset(30, 4), budget=200, seed=1, individual=creator.Individual, cache=True
)
fame = tools.HallOfFame(1)
ea_harmony(toolbox, halloffame=fame)
print(f"accuracy {fame[0].fitness.values[0]:.3f} with {data.feature_names[fame[0]].tolist()}")
