"""The kernels' sorts, against NumPy's stable one."""

import numpy as np
import pytest

from scnd_lib.core.sorting import insert, shell_sort, sort_by


@pytest.mark.parametrize("size", [0, 1, 7, 400])
def test_each_sort_agrees_with_numpy_and_the_stable_ones_keep_ties_in_order(size):
    random = np.random.default_rng(size)
    key_of, start = random.integers(0, 9, size).astype(float), random.permutation(size)
    stable = start[key_of[start].argsort(kind="stable")]

    sort_by(items := start.copy(), key_of)
    assert items.tolist() == stable.tolist()

    items, keys = np.zeros(size, np.int64), np.zeros(size)
    for count, item in enumerate(start.tolist()):
        insert(items, keys, count, item, key_of[item])
    assert items.tolist() == stable.tolist()

    items, keys = start.copy(), key_of[start]
    shell_sort(items, keys, size)
    assert keys.tolist() == key_of[items].tolist() == sorted(key_of)
    assert sorted(items) == list(range(size))
