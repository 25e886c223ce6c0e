"""Copulas: one family a file, and the wrappers. Users reach them through the model text."""

from lifecore.base.component import import_members

import_members(__name__, __path__)
