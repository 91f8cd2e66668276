"""Draw docs/backtest.png, the README's picture, from the folder of a run of train.py.

python train.py model=rnn_ed data=ds12 hydra.run.dir=outputs/ds12
python docs/examples/backtest_picture.py outputs/ds12
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import srnets

FORECAST_COLOUR = "#1f6fb2"

if len(sys.argv) != 2:
    sys.exit("usage: python docs/examples/backtest_picture.py RUN_FOLDER")
run = Path(sys.argv[1])
fit = srnets.load_fit(run)
history = fit.history
end_forecasts = pd.read_csv(run / "forecasts.csv").query("horizon == 'end'")

figure = Figure(figsize=(9, 3.4), layout="constrained")
past, future = figure.subplots(1, 2, sharey=True)

origins = end_forecasts["origin_time"]
past.axhline(history.failures, color="black", linestyle="--", linewidth=1, label="actual final total")
past.plot(origins, end_forecasts["forecast"], color=FORECAST_COLOUR, label="forecast")
past.fill_between(
    origins,
    end_forecasts["lower"],
    end_forecasts["upper"],
    color=FORECAST_COLOUR,
    alpha=0.15,
    linewidth=0,
    label="90% interval",
)
past.set(title="The final total, as forecast at each earlier time", ylabel="failures")

times = np.linspace(history.end, 1.25 * history.end, 30)
forecast = fit.failures_by(times)
future.plot(times, forecast.point, color=FORECAST_COLOUR)
future.fill_between(times, *forecast.interval(0.9), color=FORECAST_COLOUR, alpha=0.15, linewidth=0)
future.set(title="The forecast from the whole history")

for axes in (past, future):
    axes.step(history.times, history.cumulative, where="post", color="black", label="failures so far")
    axes.set(xlabel=f"{history.unit} of testing", xlim=(0, None), ylim=(0, None))
    axes.spines[["top", "right"]].set_visible(False)
past.legend(loc="lower right", frameon=False, fontsize="small")
figure.savefig(Path(__file__).resolve().parents[1] / "backtest.png", dpi=150)
