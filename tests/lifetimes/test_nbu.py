import pytest
from scipy import stats

import netrel as nr
from tests.helpers import bridge, close

MIXED, ONE = nr.Signature(["11/16", "4/16", "1/16"]), nr.Signature([1])
pytestmark = pytest.mark.filterwarnings("error")


def test_the_values_of_the_theory():
    survivals = [MIXED.dynamic(failed).polynomial()(0.5) for failed in range(3)]
    assert survivals == close([17 / 64, 7 / 20, 1 / 2])
    answers = [nr.uniformly_nbu(MIXED, stats.expon(), failed) for failed in (None, 0, 1, 2, 3)]
    assert answers == [False, True, False, False, True]
    assert [nr.uniformly_nbu(MIXED, failed=failed) for failed in (0, 1)] == [True, None]
    assert nr.uniformly_nwu(MIXED, stats.expon()) is nr.uniformly_nwu(MIXED) is True
    assert nr.uniformly_nbu(nr.Signature([0.1, 0.2, 0.3, 0.4]), stats.expon()) is True


@pytest.mark.parametrize(
    ("life", "nbu", "nwu"),
    [
        (stats.expon(scale=1e6), True, True),
        (stats.expon(loc=1), True, False),
        (stats.weibull_min(c=2), True, False),
        (stats.weibull_min(0.99), False, True),
        (stats.weibull_min(0.5, loc=0.01), False, False),
        (stats.gamma(1.01), True, False),
        (stats.uniform(), True, False),
        (stats.lognorm(0.1), False, False),
        (stats.lognorm(2), False, False),
    ],
)
def test_one_component_ages_as_its_life_does(life, nbu, nwu):
    assert (nr.uniformly_nbu(ONE, life), nr.uniformly_nwu(ONE, life)) == (nbu, nwu)
    assert (nr.uniformly_nbu(bridge(), life), nr.uniformly_nwu(bridge(), life)) == (nbu, False)


@pytest.mark.parametrize(
    ("question", "design", "life"),
    [
        (nr.uniformly_nbu, bridge(), stats.halfnorm()),
        (nr.uniformly_nbu, bridge(), nr.lifetime(ONE, stats.expon())),
        (nr.uniformly_nwu, ONE, nr.lifetime(ONE, stats.expon())),
        (nr.uniformly_nwu, MIXED, stats.lomax(2)),
        (nr.uniformly_nbu, MIXED, stats.uniform(10, 1)),  # a used one has under 1 left of 10
    ],
)
def test_what_is_only_checked_says_so(question, design, life):
    with pytest.warns(nr.NetrelWarning, match="not proved"):
        assert question(design, life) is True


def test_more_failures_than_components():
    with pytest.raises(nr.InvalidInputError, match="4 components of 3"):
        nr.uniformly_nbu(MIXED, failed=4)
