"""From a particle's tensors to what is measured in a gas or a liquid."""

from kndrag.transport.result import Transport

__all__ = ["Transport"]
