"""Former home of this name, until the last import of it has moved."""

from .column_types import Cells

__all__ = ["Cells"]
