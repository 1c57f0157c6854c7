"""K∞, the resistance in a gas whose molecules never meet each other near the body."""

from freemolecular.drag import FreeMolecular, resistance

__all__ = ["FreeMolecular", "resistance"]
