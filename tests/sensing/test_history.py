import pytest

from phasewise.sensing.history import History


@pytest.mark.parametrize(
    ("start_s", "end_s", "expected"), [(0, 30, 16), (5, 25, 8), (10, 20, None), (28, 99, 1.2)]
)
def test_a_window_gets_its_part_of_each_period(start_s, end_s, expected):
    history = History()
    history.add(0, 10, {0: 10})
    history.add(20, 30, {0: 6})
    assert history.between(start_s, end_s).get(0) == pytest.approx(expected)


def test_it_remembers_as_far_back_as_it_is_asked():
    history = History()
    for time_s in range(1000):
        history.add(time_s, time_s + 1, {0: 1})
        assert history.between(time_s - 299, time_s + 1) == {0: min(time_s + 1, 300)}
    assert history.between(0, 100) == {}
