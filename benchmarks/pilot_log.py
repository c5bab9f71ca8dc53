"""Learn from a real pilot's January, and predict 1 February: python benchmarks/pilot_log.py FILE.

The manual's results say where the file is from. From every fifth row a model predicts an hour ahead. An output's score
is its root mean square error over that of persistence, and the whole score is their geometric mean.
"""

import sys
import time

import numpy as np
import pandas as pd

import pcc_toolbox as pcc

OUTPUTS = ["CO2-4", "FI-30", "TI-32", "TI-33", "TI-34", "TI-35", "TI-8", "TI-28"]
SIGNALS = pcc.Signals(["FI-11", "FI-38"], ["FI-2", "CO2-3", "TI-3", "TI-1213"], OUTPUTS, OUTPUTS)
HOUR = 30  # rows


def scores(model: pcc.KoopmanModel, day: pd.DataFrame) -> pd.Series:
    misses, changes = [], []
    for now in range(5, len(day) - HOUR, 5):
        future = day.iloc[now : now + HOUR]
        misses.append(model.forecast(day.iloc[:now], future.drop(columns=OUTPUTS)) - future[OUTPUTS])
        changes.append(future[OUTPUTS] - day[OUTPUTS].iloc[now - 1])
    ratios = ((pd.concat(misses) ** 2).mean() / (pd.concat(changes) ** 2).mean()) ** 0.5
    return pd.concat([ratios, pd.Series({"all": np.exp(np.log(ratios).mean())})])


if __name__ == "__main__":
    log = pd.read_csv(sys.argv[1], parse_dates=["time"], index_col="time")
    table = {}
    for name, deep in (("linear", False), ("hybrid", True)):
        began = time.process_time()
        model = pcc.fit_koopman(log[:"2020-01-31"], SIGNALS, pcc.Recipe(horizon=HOUR, deep=deep), progress=False)
        print(f"{name}: {time.process_time() - began:.0f} s of CPU time; deep shares {model.card['deep_shares']}")
        table[name] = scores(model, log["2020-02-01":"2020-02-01 21:40"])
    print(pd.DataFrame(table).T.round(3), model.gains().round(4), sep="\n")
