import numpy as np
import pytest

from lotwise.errors import RunFailedError
from lotwise.steady.solvers.box import maximise_in_cube
from lotwise.steady.solvers.peaks import find_peaks
from lotwise.steady.solvers.roots import find_roots
from lotwise.steady.solvers.scan import maximise_on_unit_interval, scan_for_peaks

CENTRES = np.array([0.0, 1e-4, 0.3, 0.9999, 1.0])


def test_roots_are_found_to_the_last_digits_of_steep_and_gentle_functions():
    powers, rows = np.array([0.1, 1, 3, 40]), np.arange(4)

    def function(points, rows):
        return points ** powers[rows] - 2

    ends = np.full(4, 0.5), np.full(4, 2000.0)
    roots = find_roots(function, rows, ends, tuple(function(end, rows) for end in ends), 1e-14)

    assert roots == pytest.approx(2 ** (1 / powers), rel=2e-14)


def find_jump(at, tolerance):
    ends, values = (np.zeros(1), np.ones(1)), (-np.ones(1), np.ones(1))

    def jump(points, _):
        return np.where(points > at, 1.0, -1.0)

    return find_roots(jump, np.arange(1), ends, values, tolerance)


def test_a_root_that_takes_hundreds_of_bisections_is_found():
    assert find_jump(1e-200, 1e-12) / 1e-200 == pytest.approx([1], rel=1e-11)


def test_a_tolerance_that_cannot_be_reached_is_an_error():
    with pytest.raises(RunFailedError, match="did not converge"):
        find_jump(0.3, 0.0)


def test_every_peak_is_found_from_a_slope_of_two_rising_parts():
    def parts(points, _):
        return points + np.sin(points), points

    peaks = find_peaks(parts, parts, np.array([0.01]), np.array([30.0])).positions

    assert np.sort(peaks) == pytest.approx(np.pi * np.array([1, 3, 5, 7, 9]), rel=1e-12)


def test_a_scan_finds_every_peak_even_just_inside_a_bound():
    low, high = np.array([np.exp(-0.001), 2.0]), np.array([np.exp(7), 3.0])

    rows, peaks = scan_for_peaks(lambda points, _: np.cos(np.log(points)), low, high)

    assert rows.tolist() == [0, 0]
    assert peaks == pytest.approx([1, np.exp(2 * np.pi)], rel=1e-6)


@pytest.mark.parametrize("power", [1, 2])
def test_a_maximum_is_found_at_an_end_near_it_or_on_a_kink(power):
    positions, _ = maximise_on_unit_interval(
        lambda at, rows: -(np.abs(at - CENTRES[rows]) ** power), 5
    )

    assert positions == pytest.approx(CENTRES, abs=1e-7)


def test_a_maximum_is_found_inside_a_cube_and_on_its_faces():
    targets = np.array([[0.31, 0.77, 0.123], [1.4, -2, 0.5]])

    best, _ = maximise_in_cube(
        lambda points: -np.square(points - targets[:, None]).sum(axis=2), 2, 3
    )

    assert best == pytest.approx(targets.clip(0, 1), abs=1e-6)
