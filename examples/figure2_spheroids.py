"""Figure 2 of the paper: the drag of spheroids against Kn, along and across their axis.

The paper's DSMC points are not ours to draw. The points here come from kndrag's solver.
"""

import matplotlib.pyplot as plt
import numpy as np

import kndrag

SPHEROIDS = {"prolate 4": (4, 1), "prolate 10": (10, 1), "oblate 4": (1, 4), "oblate 10": (1, 10)}
MOTIONS = [("along the axis, $K_{xx}$", "^"), ("across, $K_{yy}$", "o")]


def main(tol: float = 1e-3) -> None:
    kn, marks = np.geomspace(0.01, 100, 200), np.geomspace(0.01, 100, 9)
    figure, panels = plt.subplots(2, 2, figsize=(9, 7), sharex=True, layout="constrained")
    gap = 0.0
    for panel, (name, (a, b)) in zip(panels.flat, SPHEROIDS.items(), strict=True):
        exact = kndrag.analytic.spheroid(a, b)
        solved = kndrag.analyze(kndrag.shapes.spheroid(a, b), tol=tol)
        stokes = 6 * np.pi * exact.length
        for i, (label, marker) in enumerate(MOTIONS):
            points = solved.resistance(marks)[:, i, i]
            panel.semilogx(kn, exact.resistance(kn)[:, i, i] / stokes, f"C{i}", label=label)
            panel.plot(marks, points / stokes, f"C{i}{marker}", fillstyle="none")
            gap = max(gap, np.abs(points / exact.resistance(marks)[:, i, i] - 1).max())
        panel.set(title=f"{name}:1", xlabel="Kn = λ/L", ylabel="K / 6πμL")
    panels[0, 0].legend()
    figure.suptitle("Lines: closed forms. Points: solver. L is the equal-volume radius.")
    figure.savefig("figure2_spheroids.png", dpi=150)
    print(f"Wrote figure2_spheroids.png. Largest gap between solver and closed form: {gap:.1e}")


if __name__ == "__main__":
    main()
