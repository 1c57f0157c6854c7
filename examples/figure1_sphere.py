"""Figure 1 of the paper: a sphere's drag against Kn, beside the published fits to experiments."""

import matplotlib.pyplot as plt
import numpy as np

import kndrag
from kndrag import slip


def main(tol: float = 1e-3) -> None:
    kn, marks = np.geomspace(0.01, 100, 200), np.geomspace(0.01, 100, 13)
    exact = kndrag.analytic.spheroid(1, 1)
    solved = kndrag.analyze(kndrag.shapes.sphere(1), tol=tol)
    stokes = 6 * np.pi

    curves = {
        "lockerby (the paper)": (1 / slip.lockerby(kn), "k-"),
        "calibrated": (exact.resistance(kn, "calibrated")[:, 0, 0] / stokes, "k--"),
        "Cunningham 1910": (1 / slip.cunningham(kn), "C7-."),
    }
    for number, fit in enumerate(slip.FITS):
        curves[f"fit: {fit}"] = 1 / slip.knudsen_weber(kn, fit), f"C{number}:"
    points = solved.resistance(marks)[:, 0, 0] / stokes

    figure, (drag, excess) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
    for label, (curve, style) in curves.items():
        drag.semilogx(kn, curve, style, label=label)
        excess.semilogx(kn, 100 * (curve * slip.knudsen_weber(kn) - 1), style)
    drag.plot(marks, points, "ko", fillstyle="none", label="solver")
    excess.plot(marks, 100 * (points * slip.knudsen_weber(marks) - 1), "ko", fillstyle="none")
    drag.set(xlabel="Kn = λ/R", ylabel="drag / 6πμRV")
    excess.set(xlabel="Kn = λ/R", ylabel="drag above the kim-2005 fit (%)")
    drag.legend()
    figure.savefig("figure1_sphere.png", dpi=150)

    gap = np.abs(points * slip.lockerby(marks) - 1).max()
    print(f"Wrote figure1_sphere.png. Largest gap between solver and closed form: {gap:.1e}")


if __name__ == "__main__":
    main()
