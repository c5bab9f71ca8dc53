"""Errors on unseen episodes over ten initialisations, in short runs: python studies/initialisations.py PRESET."""

import sys

import pandas as pd

import pcc_toolbox as pcc

if __name__ == "__main__":
    data = pcc.collect(sys.argv[1], samples=40_000, seed=1)
    errors = [pcc.train(data, epochs=3, seed=seed, start="random").card["errors"] for seed in range(10)]
    runs = {
        kind: pd.DataFrame({**e["rmse"][kind], "scaled_mse": e["scaled_mse"][kind]} for e in errors)
        for kind in ("model", "ridge")
    }
    print(runs["model"].agg(["mean", "std", "max"]).T.assign(ridge=runs["ridge"].mean()).round(5))
