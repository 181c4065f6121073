"""Section 3's pre-computation. Each function works on arrays of any shapes that broadcast."""

from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from scnd_lib.core.arrays import Floats, Ints


class Tariffs(NamedTuple):
    """A row for each tariff, and a column for each band. A missing band has no width."""

    names: pd.Index
    start: Floats
    width: Floats
    rate: Floats

    @classmethod
    def of(cls, table: pd.DataFrame) -> Self:
        """Index the table ``tariffs``."""
        table = table.sort_values(["tariff", "from_m3"])
        (row, names), bands = pd.factorize(table["tariff"]), table.groupby("tariff")
        column, ends = bands.cumcount().to_numpy(), bands["from_m3"].shift(-1).fillna(np.inf)
        arrays = np.zeros((3, len(names), column.max(initial=0) + 1))
        arrays[:, row, column] = table["from_m3"], ends - table["from_m3"], table["rate_per_m3"]
        return cls(pd.Index(names), *arrays)

    def charge(self, tariff: Ints, volume: Floats) -> Floats:
        """R(Q)·Q. Each rate applies to the volume within its band, so falling rates are concave."""
        bands = zip(self.start.T, self.width.T, self.rate.T, strict=True)
        return np.sum(
            [
                rate[tariff] * (volume - at[tariff]).clip(0, width[tariff])
                for at, width, rate in bands
            ],
            axis=0,
        )


def daily_freight(
    tariffs: Tariffs, tariff: Ints, per_shipment: Floats, daily_volume: Floats, period: Floats
) -> Floats:
    """(F + R(Q)·Q) / t, where the average shipment Q is the volume of one period."""
    return (per_shipment + tariffs.charge(tariff, daily_volume * period)) / period


def cycle_stock(daily_mean: Floats, period: Floats) -> Floats:
    """Half of one period's demand."""
    return daily_mean * period / 2


def safety_stock(z: float, daily_sd: Floats, days: Floats) -> Floats:
    """z deviations of the demand over some days: at a warehouse, the lead time and one period."""
    return z * daily_sd * np.sqrt(days)


def hub_stock(z: float, daily_mean: Floats, daily_sd: Floats, days_ahead: Floats) -> Floats:
    """What a hub holds for a supplier that ships every n periods, or (n − 1)·t days ahead.

    The orders of those days are not yet known when it ships, so they need a buffer.
    """
    return cycle_stock(daily_mean, days_ahead) + safety_stock(z, daily_sd, days_ahead)
