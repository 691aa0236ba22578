"""The daily-life analysis in each simulated situation. `make validate` runs more seeds."""

import pytest

from validation.situations import SITUATIONS


@pytest.mark.parametrize("name", SITUATIONS)
def test_no_figure_is_missed(name):
    figures = list(SITUATIONS[name](seeds=[0]))
    assert figures
    assert not [str(figure) for figure in figures if figure.missed]
