import numpy as np
import pytest

from scnd_lib.core.errors import InputError
from scnd_lib.papers import berman
from scnd_lib.papers.berman.generator import SHAPES, parse_name


def test_the_digest_is_pinned():
    """If this fails, NumPy has changed its streams or the generator has: the records are stale."""
    assert berman.generate("small-200-d2-h0.7", seed=3).digest() == "82b2492e9ffc0b0e"


def test_the_data_follow_section_5():
    instance = berman.generate("10x50x100x5-1000", seed=1)
    assert (len(instance.demand), instance.truck_capacity) == (1000, 1000)
    assert len(instance.lanes) == 10 * 50 + 10 * 5 + 5 * 50
    assert instance.demand["quantity"].between(10, 100).all()
    assert instance.products[["unit_volume", "holding_cost"]].stack().between(1, 10).all()
    assert instance.crossdocks["transfer_time"].between(0.1, 0.2).all()
    assert np.allclose(instance.lanes["truck_cost"], 4000 * instance.lanes["transit_time"])
    assert berman.read(instance).digest() == instance.digest()


def test_weights_scale_one_base_instance():
    base, weighted = berman.generate("small-50"), berman.generate("small-50-d3-h0.5")
    assert np.allclose(weighted.demand["quantity"], 3 * base.demand["quantity"])
    assert np.allclose(weighted.products["holding_cost"], base.products["holding_cost"] / 2)
    assert weighted.lanes.equals(base.lanes)


def test_a_shapes_name_reads_back():
    for shape in SHAPES.values():
        assert parse_name(shape.name(2, 0.3)) == (shape, 2, 0.3)


@pytest.mark.parametrize(
    ("name", "words"), [("smal-50", "did you mean 'small-50'"), ("2x2x2x1-9", "from 1 to 8 flows")]
)
def test_a_bad_name_is_refused(name, words):
    with pytest.raises(InputError, match=words):
        berman.generate(name)
