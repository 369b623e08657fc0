"""Work centres of several like stations. Each is planned as a machine, and published under its centre's name."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...interface.steps import Tables
from ...numerics.arrays import Ints
from .names import codes, in_natural_order


@dataclass(frozen=True)
class Stations:
    """Each list has an entry for every station. The only station of a centre has the centre's name."""

    names: list[str]
    centres: list[str]
    numbers: list[int]
    suppliers: list[str] = field(default_factory=list)  # they are planned as the last machines

    @classmethod
    def of(cls, tables: Tables) -> "Stations":
        """Returns the stations of all machines in the log or on Routings.

        A count on Machines goes before the one that the log shows.
        """
        log, routings = tables["Shift log"], tables["Routings"][~tables["Routings"]["is_supplier"]]
        stated = tables["Machines"].set_index("machine")["stations"].dropna()
        counts = stated.combine_first(log.groupby("machine")["stations"].max())
        centres = in_natural_order([*log["machine"].unique(), *routings["machine"].dropna().unique()])
        names, rows = set(centres), []
        for centre in centres:
            count = int(counts.get(centre, 1))
            for number in range(1, count + 1):
                name = centre if count == 1 else f"{centre} #{number}"
                while count > 1 and name in names:  # another machine may have just this name
                    name += "'"
                rows.append((name, centre, number))
        return cls(*([row[at] for row in rows] for at in range(3)))

    def with_suppliers(self, names: list[str]) -> "Stations":
        """Returns the stations, followed by one for each supplier."""
        return Stations([*self.names, *names], [*self.centres, *names], self.numbers + [1] * len(names), names)

    @property
    def table(self) -> pd.DataFrame:
        columns = {"name": self.names, "machine": self.centres, "station": self.numbers}
        return pd.DataFrame(columns).astype({"name": "str", "machine": "str", "station": float})

    @property
    def any_shared(self) -> bool:
        """Whether any work centre has several stations."""
        return self.names != self.centres

    @property
    def first_of_centre(self) -> Ints:
        """Per station."""
        return np.arange(len(self.names)) + 1 - np.array(self.numbers, int)

    def centre_of(self, stations: pd.Series) -> pd.Series:
        return stations.replace(dict(zip(self.names, self.centres, strict=True))) if self.any_shared else stations

    def for_each(self, table: pd.DataFrame) -> pd.DataFrame:
        """Repeats the rows that name a work centre, once for each of its stations. They keep their index."""
        if not self.any_shared:
            return table
        stations_of = self.table.groupby("machine")["name"].agg(list)
        machines = [stations_of.get(machine, machine) for machine in table["machine"]]
        return (
            table.assign(machine=pd.Series(machines, table.index, object)).explode("machine").astype({"machine": "str"})
        )

    def joined(self, table: pd.DataFrame) -> pd.DataFrame:
        """Returns the stations' names, from a table of machine and perhaps station.

        A station that is not there gets a name that is unknown.
        """
        if "machine" not in table or not (self.any_shared or "station" in table):
            return table
        number = (table["station"] if "station" in table else pd.Series(1, table.index)).astype(float).fillna(1.0)
        wanted = pd.DataFrame({"machine": table["machine"].astype("str"), "station": number})
        unknown = wanted["machine"].mask(number > 1, wanted["machine"] + number.map(" #{:g}".format).astype("str"))
        return table.assign(machine=wanted.merge(self.table, how="left")["name"].set_axis(table.index).fillna(unknown))

    def parted(self, table: pd.DataFrame) -> pd.DataFrame:
        """Returns the table for publishing: with the centre under machine, and a last column station."""
        if "machine" not in table or not self.any_shared:
            return table
        number = pd.array([*self.numbers, None], dtype="Int64")[codes(table["machine"], self.names)]
        return table.assign(machine=self.centre_of(table["machine"]), station=number)
