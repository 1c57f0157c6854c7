"""From the elements and names of atoms to the spheres that stand for them."""
