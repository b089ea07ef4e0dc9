"""The papers' sketches of sample paths, drawn from their descriptions. The paths are made up."""

from typing import Any

import numpy as np

_WAITS, _CLAIMS = np.array([0.6, 0.9, 0.4, 0.8, 0.5]), np.array([0.7, 0.9, 0.5, 0.9, 1.8])
_SURPLUS = 1.0


def swapped_axes(left: Any, right: Any) -> None:
    """The surplus without its premium, and the same path with the axes swapped. The fifth claim ruins; c is 1."""
    times, totals = np.cumsum([0, *_WAITS]), np.cumsum([0, *_CLAIMS])
    left.step(times, _SURPLUS - totals, "k", where="post", label="$u$ less the claims")
    left.plot([0, 3.8], [0, -3.8], "k--", label="$-ct$")
    left.set(xlabel="$t$")
    later = times[1:] - times[1]
    right.step(totals, [*later, later[-1]], "k", where="post", label="$Z(s)$")
    right.plot([0, 4.8], np.array([0, 4.8]) - _SURPLUS - times[1], "k--", label="$(s - u)/c - v$")
    right.set(xlabel="$s$")
    for axes, crossing in ((left, (times[-1], -times[-1])), (right, (_SURPLUS + times[-1], later[-1]))):
        axes.plot(*crossing, "ko", mfc="w")
        axes.legend()


def overshoot(axes: Any) -> None:
    """The loss, with each claim split into its two phases. The last one passes u in its second phase."""
    level, start = 0.0, 0.0
    for wait, claim in zip(_WAITS, _CLAIMS, strict=True):
        axes.plot([start, start + wait], [level, level - wait], "k", lw=0.8)
        level, start = level - wait, start + wait
        for phase, (low, high, shade) in enumerate([(0, 0.4, "0.65"), (0.4, 1, "k")], 1):
            label = f"phase {phase}" if wait == _WAITS[0] else None
            axes.vlines(start, level + low * claim, level + high * claim, shade, lw=3, label=label)
        level += claim
    axes.hlines([_SURPLUS, _SURPLUS + 0.35], 0, start + 0.3, "k", "dashed", lw=0.6)
    axes.set_yticks([0, _SURPLUS, _SURPLUS + 0.35], ["0", "$u$", "$u + y$"])
    axes.set_xticks([0, start], ["0", "$T$"])
    axes.set(ylabel="loss")
    axes.legend(loc=(0.05, 0.53), ncols=2)


def fluid_flow(left: Any, right: Any) -> None:
    """A perturbed loss, and the flow that pays its claims at unit speed. Both pass through the same records."""
    rng, step = np.random.default_rng(3), 0.005
    calm = [-step + 0.3 * step**0.5 * rng.standard_normal(round(wait / step)) for wait in _WAITS]
    for axes, flows in ((left, False), (right, True)):
        moves = []
        for between, claim in zip(calm, _CLAIMS, strict=True):
            moves += [*((step, rise) for rise in between), *[(claim * flows / 50, claim / 50)] * 50]
        times, levels = np.cumsum([(0, 0), *moves], axis=0).T
        axes.plot(times, levels, "k", lw=0.7, label="fluid level" if flows else "loss")
        axes.plot(times, np.maximum.accumulate(levels), "k:", label="record")
        axes.set(xlabel="time, with the claims' own" if flows else "time")
        axes.legend()
