"""Maximising in DEAP, on a process pool: spread eight points as far apart as a square allows."""

import multiprocessing

import numpy as np
from deap import base, creator, tools
from scipy.spatial.distance import pdist

from hs_adapters.deap import ea_harmony, make_toolbox

creator.create("FitnessMax", base.Fitness, weights=(1.0,))
creator.create("Individual", list, fitness=creator.FitnessMax)


def least_distance(individual):
    return (pdist(np.reshape(individual, (-1, 2))).min(),)


if __name__ == "__main__":
    toolbox = make_toolbox(
        least_distance, [(0, 1)] * 16, budget=8000, seed=1, batch=16, individual=creator.Individual
    )
    fame = tools.HallOfFame(1)
    stats = tools.Statistics(lambda individual: individual.fitness.values[0])
    stats.register("max", max)
    with multiprocessing.Pool(2) as pool:
        toolbox.register("map", pool.map)
        memory, logbook = ea_harmony(toolbox, halloffame=fame, stats=stats)
    print(f"least distance {fame[0].fitness.values[0]:.4f}; the best possible is 0.5176")
