"""A sphere's thermophoresis between its two classical limits, and how far soot's differs."""

import math

import matplotlib.pyplot as plt
import numpy as np

import kndrag

AIR = kndrag.Gas.air()
# Of the solid's conductivity to the air's.
RATIOS = {math.inf: "#0072B2", 10: "#009E73", 1: "#D55E00"}
# The thermal creep of hard spheres on a diffuse wall.
CREEP = 1.018
WALDMANN = 0.75 / (1 + math.pi / 8)


def epstein(ratio: float) -> float:
    return 2 * CREEP / (2 + ratio)


def coefficients(particle: kndrag.Particle, kn: np.ndarray, ratio: float) -> np.ndarray:
    table = particle.table(AIR, kn=kn, conductivity=ratio * AIR.conductivity)
    return table["thermophoretic_coefficient"]


def draw(sphere: kndrag.Particle, soot: kndrag.Particle, count: int) -> None:
    kn = np.geomspace(0.003, 100, 60)
    figure, axes = plt.subplots(figsize=(6.4, 4.4), layout="constrained")
    for ratio, colour in RATIOS.items():
        label = f"sphere, Λ = {ratio:g}".replace("inf", "∞")
        axes.semilogx(kn, coefficients(sphere, kn, ratio), color=colour, label=label)
        axes.hlines(epstein(ratio), kn[0], 0.05, color="0.2", linestyle="--", linewidth=0.9)
    label = f"soot of {count} spheres, Λ = ∞"
    axes.plot(kn, coefficients(soot, kn, math.inf), "-.", color=RATIOS[math.inf], label=label)
    axes.plot([], [], "--", color="0.2", linewidth=0.9, label="Epstein's limits")
    axes.hlines(WALDMANN, 3, kn[-1], color="0.2", linestyle=":", label="Waldmann's limit")
    axes.set_xlabel("Knudsen number λ/R, on the equal-volume radius")
    axes.set(ylabel=r"drift to the cold, over $\mu\,|\nabla T|/(\rho T)$", xlim=kn[[0, -1]])
    axes.set_title("Thermophoresis in hard spheres, with a diffuse wall", fontsize="medium")
    axes.legend(frameon=False, fontsize="small", loc="lower right")
    axes.grid(color="0.92")
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig("thermophoresis.png", dpi=110)


def main(kinetic_tol: float = 1e-2, count: int = 50) -> None:
    sphere, soot = (
        kndrag.analyze(shape, thermal=True, tol=kinetic_tol, kinetic_tol=kinetic_tol)
        for shape in (kndrag.shapes.sphere(1), kndrag.shapes.fractal_aggregate(count, radius=1))
    )
    draw(sphere, soot, count)
    print("Wrote thermophoresis.png. The thermophoretic coefficient of perfect conductors:")
    kn = np.array([0.1, 0.3, 1, 3, 10])
    sizes = soot.table(AIR, kn=kn, conductivity=math.inf)
    growth = sizes["mobility_diameter_m"] / sizes["volume_diameter_m"]
    rows = {
        "Kn": kn,
        "soot": sizes["thermophoretic_coefficient"],
        "its error": sizes["thermophoretic_coefficient_error"]
        * coefficients(soot, [1e6], math.inf),
        "sphere of its volume": coefficients(sphere, kn, math.inf),
        "sphere of its mobility": coefficients(sphere, kn / growth, math.inf),
        "one of its spheres": coefficients(sphere, kn * math.cbrt(count), math.inf),
    }
    for name, values in rows.items():
        print(f"  {name:23}", *(f"{value:7.3f}" for value in values))


if __name__ == "__main__":
    main()
