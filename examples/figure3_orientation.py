"""Figure 3 of the paper: the drag of 2:1 spheroids against the angle between motion and axis.

The paper's DSMC points are not ours to draw. The points here come from kndrag's solver.
"""

import matplotlib.pyplot as plt
import numpy as np

import kndrag

SPHEROIDS = {"prolate 2:1": (2, 1), "oblate 2:1": (1, 2)}


def drag(particle: kndrag.Particle, kn: float, degrees: np.ndarray) -> np.ndarray:
    """The resistance in the direction of motion, over 6πμL."""
    angles = np.radians(degrees)
    directions = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    forces = directions @ particle.resistance(kn)[:3, :3]
    return np.vecdot(directions, forces) / (6 * np.pi * particle.length)


def main(tol: float = 1e-3) -> None:
    angles, marks = np.linspace(0, 90, 91), np.linspace(0, 90, 7)
    figure, panels = plt.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
    gap = 0.0
    for panel, (name, (a, b)) in zip(panels, SPHEROIDS.items(), strict=True):
        exact = kndrag.analytic.spheroid(a, b)
        solved = kndrag.analyze(kndrag.shapes.spheroid(a, b), tol=tol)
        for i, kn in enumerate([1, 5, 7, 9, 10]):
            points = drag(solved, kn, marks)
            panel.semilogy(angles, drag(exact, kn, angles), f"C{i}", label=f"Kn = {kn}")
            panel.plot(marks, points, f"C{i}o", fillstyle="none")
            gap = max(gap, np.abs(points / drag(exact, kn, marks) - 1).max())
        panel.set(title=name, xlabel="angle between motion and axis (degrees)", xticks=marks)
    panels[0].set_ylabel("resistance along the motion / 6πμL")
    figure.legend(handles=panels[0].lines[::2], loc="outside right center")
    figure.suptitle("Lines: closed forms. Points: solver.")
    figure.savefig("figure3_orientation.png", dpi=150)
    print(f"Wrote figure3_orientation.png. Largest gap between solver and closed form: {gap:.1e}")


if __name__ == "__main__":
    main()
