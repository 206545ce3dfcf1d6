"""Follow a recording whose samples arrive late, are corrected, and leave a time window.

The recording is the membrane potential that matplotlib ships as sample data. One dict holds the
window. It finds both the nearest higher samples of a peak and the valleys in between. Every report
is checked against pandas and SciPy.

usage: python examples/late_samples.py [picture.png]
"""

import sys

import numpy as np
import pandas as pd
from matplotlib import cbook
from matplotlib.figure import Figure
from scipy.signal import find_peaks, peak_prominences

from cartesian import CartesianDict

WINDOW = 2500
REPORT_EVERY = 2400


def recording():
    with cbook.get_sample_data("membrane.dat") as file:
        return np.frombuffer(file.read(), np.float32).astype(np.float64)


def arrivals(signal):
    """Return ``(time, value)`` in order of arrival. One in fifty first comes with a glitch."""
    rng = np.random.default_rng(0)
    times = np.arange(len(signal), dtype=np.int64)
    faulty = times[rng.random(len(times)) < 0.02]
    first = signal.copy()
    first[faulty] += rng.normal(scale=0.3, size=len(faulty))
    seen = times + rng.exponential(20, len(times))
    corrected = seen[faulty] + rng.exponential(60, len(faulty))
    order = np.argsort(np.concatenate([seen, corrected]))
    times, values = np.concatenate([times, faulty]), np.concatenate([first, signal[faulty]])
    return list(zip(times[order].tolist(), values[order].tolist(), strict=True))


def prominence(time, samples):
    """Return how far a peak rises above the higher of the valleys that part it from taller ones."""
    left = samples.min(samples.previous_greater(time), time + 1)
    right = samples.min(time, samples.next_greater(time))
    return samples[time] - max(left, right)


def report(now, samples, received):
    """Print the window's minimum and its peaks, and return the peaks with their prominences."""
    window = pd.Series(received).sort_index().loc[now - WINDOW :]
    indices = find_peaks(window)[0]
    peaks = pd.Series({time: prominence(time, samples) for time in window.index[indices]})
    assert np.array_equal(peaks, peak_prominences(window, indices)[0])
    assert (samples.argmin(), samples.min()) == (window.idxmin(), window.min())
    assert samples.min(now - 200) == window.loc[now - 200 :].min()
    print(
        f"{now:>6} {len(samples):>8} {samples.min():>8.3f} {samples.min(now - 200):>9.3f}"
        f" {(peaks > 0.3).sum():>7} {peaks.max():>8.3f}"
    )
    return peaks[peaks > 0.3]


def draw(samples, spikes, path):
    figure = Figure(figsize=(10, 3.5), layout="constrained")
    ax = figure.subplots()
    ax.plot(list(samples), list(samples.values()), linewidth=0.6, label="the window")
    tops = np.array([samples[time] for time in spikes.index])
    ax.vlines(spikes.index, tops - spikes, tops, "C1", linewidth=1, label="prominence over 0.3")
    ax.plot(samples.argmin(), samples.min(), "C3o", label="minimum")
    ax.set(xlabel="sample", ylabel="membrane potential")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    figure.savefig(path, dpi=110)
    print(f"Drew the last window in {path}.")


def main():
    samples, received, now = CartesianDict(), {}, 0
    print("  time  samples  minimum  last 200  spikes  tallest")
    events = arrivals(recording())
    for count, (time, value) in enumerate(events, 1):
        now = max(now, time)
        samples[time] = received[time] = value
        del samples[: now - WINDOW]
        if (len(events) - count) % REPORT_EVERY == 0 and now > WINDOW:
            spikes = report(now, samples, received)
    draw(samples, spikes, sys.argv[1] if sys.argv[1:] else "late_samples.png")


if __name__ == "__main__":
    main()
