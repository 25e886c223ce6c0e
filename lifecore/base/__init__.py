"""What every other folder stands on: errors, types, model components and derivatives."""

from lifecore.base.errors import Cancelled, LifecoreError
from lifecore.base.files import write_whole
from lifecore.base.tables import ResultTable
from lifecore.base.types import Progress

__all__ = ["Cancelled", "LifecoreError", "Progress", "ResultTable", "write_whole"]
