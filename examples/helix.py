"""A helix spins as it is pulled along its axis, and its mirror image spins the other way."""

import numpy as np

import kndrag

ALONG, ABOUT = 2, 5  # The helix is wound about z.


def main(tol: float = 1e-2, turns: float = 2) -> None:
    kn = np.array([0, 0.1, 1, 10, 100])
    print("Radians turned about z for each µm travelled along z, with the axis held in line")
    print(f"{'Kn':5}" + "".join(f"{value:10g}" for value in kn))
    for hand in ("right", "left"):
        shape = kndrag.shapes.helix(
            radius=1, pitch=2, turns=turns, wire_radius=0.3, handedness=hand
        )
        K = kndrag.analyze(shape, unit="um", tol=tol, origin=(0, 0, 0)).resistance(kn)
        # It spins at the rate that leaves no torque about the axis.
        twist = -K[:, ABOUT, ALONG] / K[:, ABOUT, ABOUT]
        print(f"{hand:5}" + "".join(f"{value:10.4f}" for value in twist))


if __name__ == "__main__":
    main()
