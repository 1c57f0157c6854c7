"""Capacitance and polarizability, by walk on spheres with a fitted control variate."""

from kndrag.potential.solver import Conductor as Conductor
from kndrag.potential.solver import solve_conductor as solve_conductor
