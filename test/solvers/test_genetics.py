"""The parts of the two genetic algorithms."""

from dataclasses import replace
from random import Random
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrta_ros._solvers_kernel import StopFlag
from mrta_ros.model.errors import InputError
from mrta_ros.model.problem import CostTable
from mrta_ros.solvers import Score, SearchOptions, measure, solve
from mrta_ros.solvers.ga.assembly import Assembled, Pool
from mrta_ros.solvers.ga.crossover import inherit_routes
from mrta_ros.solvers.ga.population import Population
from mrta_ros.solvers.genome import Genome, Individual, compile_problem, decode, encode
from mrta_ros.solvers.local_search import Annealing
from mrta_ros.solvers.paper.ga import Evolution
from mrta_ros.solvers.tasks import Tasks
from support.problems import plane_problem, problems, random_problem


def genome_of(*routes):
    robots = [k for k, route in enumerate(routes) for _ in route]
    sites = [site for route in routes for site in route]
    return Genome(np.int32(robots), np.int32(sites), np.ones(len(sites), np.uint64))


def evolution_of(problem, **parameters):
    options = SearchOptions("paper-ga", population=40, **parameters)
    return Evolution(SimpleNamespace(problem=problem, options=options, interrupted=False))


def test_an_inherited_route_replaces_the_one_most_like_it():
    problem = plane_problem(0, 6, 2, kinds=1)
    mother, father = genome_of([0, 1, 2], [3, 4, 5]), genome_of([5, 3, 4], [2, 0, 1])
    child = inherit_routes(problem, mother, father, np.array([4]), Random(0))
    orders = [[visit.site for visit in trip] for (trip,) in decode(problem, child)]
    assert orders == [[0, 1, 2], [5, 3, 4]]


def test_edge_assembly_takes_what_a_donor_does_better_and_nothing_else():
    """Each parent drives a long stretch of a circle backwards, which a few steps cannot mend."""
    problem = plane_problem(0, 199, 1, kinds=1)
    points = np.exp(2j * np.pi * np.arange(200) / 200)
    metres = abs(points[:, None] - points)
    mobility = replace(problem.vehicles[0].mobility, table=CostTable(metres, metres))
    problem = replace(problem, vehicles=(replace(problem.vehicles[0], mobility=mobility),))
    order = list(range(199))
    mother = genome_of(order[:10] + order[89:9:-1] + order[90:])
    father = genome_of(order[:110] + order[189:109:-1] + order[190:])
    annealing = Annealing(0, 0, 1e-6, 1e-6, focus=[150], donors=[father])
    child = annealing.run(compile_problem(problem), mother, StopFlag())
    assert child.genome.site.tolist() == order


@given(problems(14, 4, kinds=st.integers(1, 3), metric=st.booleans(), recharging=st.booleans()))
def test_edge_assembly_gives_a_valid_solution_of_any_problem(problem):
    instance, nothing, stop = compile_problem(problem), encode(problem, ()), StopFlag()
    first, *donors = (Annealing(s, 0, 99, 99).run(instance, nothing, stop).genome for s in range(6))
    child = Annealing(0, 0, donors=donors).run(instance, first, stop)
    score = measure(problem, decode(problem, child.genome))
    assert score.feasible
    assert score.cost == pytest.approx(child.score.cost)


def test_members_of_the_pool_that_have_become_copies_give_up_their_place():
    def member(cost):
        return Individual(genome_of([0]), Score(0, cost, cost))

    pool = Pool()
    for cost in (7, 8, 9):
        pool.admit(member(cost))
    before = pool.members
    pool.admit(member(10))
    pool.admit(Assembled(before, (member(5), member(5), member(6), member(11)), member(5)))
    assert [each.score.cost for each in pool.members] == [5, 6, 10, 11]


def test_a_search_with_edge_assembly_can_be_repeated():
    problem, options = (
        plane_problem(0, 45, 3, "minmax", kinds=1),
        SearchOptions("ga", iterations=40, threads=3),
    )
    assert solve(problem, options).solution == solve(problem, options).solution


def test_the_population_keeps_the_better_of_two_alike_and_a_worse_stranger():
    def member(cost, order):
        return Individual(genome_of(order), Score(0, cost, cost))

    order = list(range(20))
    population = Population(plane_problem(0, 20, 1, kinds=1), member(10, order))
    population.admit(member(11, order[::-1]))
    population.admit(member(9, [*order[1:], 0]))
    population.admit(member(15, order[::2] + order[1::2]))
    assert sorted(parent.score.cost for parent in population.select(Random(0), 1)) == [9, 15]


@pytest.mark.parametrize("seed", range(5))
def test_the_papers_operators_keep_every_chromosome_valid(seed):
    problem = random_problem(seed, 9, 4)
    tasks, evolution = Tasks.of(problem), evolution_of(problem)
    population = evolution.first_generation()
    for _ in range(5):
        fittest = tuple(population.fitness[0])
        population = evolution.next_generation(population)
        assert len(population.order) == 40
        assert tuple(population.fitness[0]) <= fittest
        assert (np.sort(population.order) == np.arange(len(tasks.site))).all()
        assert tasks.able[population.robot, np.arange(len(tasks.site))].all()


def test_a_mutation_gives_one_gene_to_another_robot():
    evolution = evolution_of(plane_problem(0, 8, 4), mutation_rate=1)
    parents = evolution.first_generation()
    order, robot = evolution.mutate(parents)
    parent = (order[:, None] == parents.order).all(axis=2).argmax(axis=1)
    assert (order == parents.order[parent]).all()
    assert ((robot != parents.robot[parent]).sum(axis=1) == 1).all()


def test_a_chromosomes_fitness_is_the_cost_of_its_routes():
    problem = random_problem(3, 9, 3, kinds=1, tight=False)
    evolution = evolution_of(problem)
    population = evolution.first_generation()
    score = measure(problem, decode(problem, evolution.genome(population)))
    assert population.fitness[0] == pytest.approx([0, score.cost, score.secondary])


def test_the_papers_parameters_steer_its_search():
    problem = plane_problem(0, 12, 3)
    idle = SearchOptions("paper-ga", generations=7, crossover_rate=0, mutation_rate=0)
    unbred, bred = solve(problem, idle), solve(problem, SearchOptions("paper-ga"))
    assert (unbred.search.iterations, bred.search.iterations) == (7, 100)
    assert bred.cost < unbred.cost


def test_a_population_that_would_not_fit_in_memory_is_refused():
    with pytest.raises(InputError, match="population: 100,000 chromosomes"):
        solve(plane_problem(0, 60, 3), SearchOptions("paper-ga", population=100_000))
