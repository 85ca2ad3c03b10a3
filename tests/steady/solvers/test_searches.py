import numpy as np
import pytest

from lotwise.schemas.solver import AnnealingSettings, GeneticSettings
from lotwise.steady.solvers import genetic
from lotwise.steady.solvers.annealing import Annealing
from lotwise.steady.solvers.driver import Bounds, drive
from lotwise.steady.solvers.genetic import Genetic

SQUARE = Bounds(np.array([-5.0, -5.0]), np.array([5.0, 5.0]))
SEARCHES = [Genetic(GeneticSettings()), Annealing(AnnealingSettings())]


def ripples(points):
    """Rastrigin's function upside down: 0 at (1, 1), and many lower peaks."""
    shifted = points - 1
    return -(10 + shifted**2 - 10 * np.cos(2 * np.pi * shifted)).sum(axis=1)


def all_steps(search, objective=ripples):
    return list(search.steps(objective, SQUARE, np.random.default_rng(1)))


@pytest.mark.parametrize("search", SEARCHES)
def test_a_search_finds_the_highest_of_many_peaks_though_all_values_are_negative(search):
    outcome = drive(search, ripples, SQUARE, seed=1)

    assert outcome.point == pytest.approx([1, 1], abs=0.05)


@pytest.mark.parametrize("search", SEARCHES)
def test_the_outcome_is_the_best_point_ever_tried_and_the_history_leads_to_it(search):
    values = np.concatenate([step.values for step in all_steps(search)])

    outcome = drive(search, ripples, SQUARE, seed=1)

    assert (outcome.value, outcome.evaluations) == (values.max(), len(values))
    assert all(best == values[:tried].max() for tried, best in outcome.history)
    assert outcome.history[-1] == (len(values), values.max())


@pytest.mark.parametrize("search", SEARCHES)
def test_nan_and_infinity_never_win(search):
    def pitted(points):
        return np.select([points[:, 0] < -1, points[:, 1] < -1], [np.nan, np.inf], ripples(points))

    assert -3 < drive(search, pitted, SQUARE, seed=1).value <= 0


def test_the_time_limit_ends_a_search_with_its_best_so_far():
    endless = Annealing(AnnealingSettings(cooling=1 - 1e-12))

    outcome = drive(endless, ripples, SQUARE, seed=1, time_limit=0.01)

    assert outcome.stopped_by == "time_limit"
    assert outcome.value == ripples(outcome.point[None])[0]


def test_the_ga_stops_after_m0_generations_in_a_row_with_no_better_mean():
    steps = all_steps(Genetic(GeneticSettings(patience=20)))
    means = np.concatenate([step.values for step in steps]).reshape(-1, 50).mean(axis=1)

    records = np.flatnonzero(means == np.maximum.accumulate(means))

    assert len(means) - 1 - records[-1] == 20
    assert np.diff(records).max() <= 20


def test_the_ga_honours_max_generations():
    outcome = drive(Genetic(GeneticSettings(max_generations=7)), ripples, SQUARE, seed=1)

    assert (outcome.evaluations, outcome.stopped_by) == (50 * 8, "max_generations")


def test_the_roulette_wheel_picks_in_proportion_to_rank():
    population, fitness = np.arange(4.0)[:, None], np.array([-5.0, -900.0, -1.0, -7.0])

    picked = genetic.select(population, fitness, 20_000, np.random.default_rng(0))

    shares = np.bincount(picked.astype(int).ravel()) / picked.size
    assert shares == pytest.approx([0.3, 0.1, 0.4, 0.2], abs=0.01)


def test_crossover_and_mutation_touch_their_share_of_the_solutions():
    rng = np.random.default_rng(0)
    parents = SQUARE.draw(rng, 400, 50)
    crossed, mutated = parents.copy(), parents.copy()

    genetic.cross(crossed, 0.3, rng)
    genetic.mutate(mutated, 0.2, SQUARE, rng)

    # An odd one out has no partner.
    assert (crossed != parents).any(axis=2).mean() == pytest.approx(0.3 - 0.5 / 50, abs=0.01)
    assert crossed[:, ::2] + crossed[:, 1::2] == pytest.approx(parents[:, ::2] + parents[:, 1::2])
    assert (mutated != parents).sum(axis=2).max() == 1
    assert (mutated != parents).any(axis=2).mean() == pytest.approx(0.2, abs=0.01)


def test_looking_ahead_takes_the_same_path_as_one_move_at_a_time():
    settings = AnnealingSettings(cooling=0.99)
    ahead, plain = (all_steps(Annealing(settings, lookahead)) for lookahead in (7, 1))

    assert np.array_equal(
        *(np.concatenate([step.points for step in each]) for each in (ahead, plain))
    )


def test_annealing_makes_both_of_the_papers_moves():
    """On level ground every move is accepted, so the proposals are the path."""
    steps = all_steps(Annealing(AnnealingSettings()), lambda points: np.zeros(len(points)))
    moves = np.abs(np.diff(np.concatenate([step.points for step in steps[1:]]), axis=0))

    assert (moves > 0).sum(axis=1).max() == 1
    assert (moves.max(axis=1) <= 0.25).mean() == pytest.approx(0.5 + 0.5 * 0.05, abs=0.02)
    assert len(moves) + 1 == 9206  # 0.999 to this power is the first below 1e-4.
