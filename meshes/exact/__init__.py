"""Solids whose surface is known exactly, and their meshes."""
