"""Spheroids and ellipsoids from closed forms: the same `Particle`, without a mesh or a solve."""

from kndrag.analytic.particles import ellipsoid, spheroid

__all__ = ["ellipsoid", "spheroid"]
