"""Flows in the Madagascar manner, for an SConstruct: ``from wwarp.proj import *``.

They run under Madagascar's own ``rsf.proj`` when it can be imported and under plain SCons
otherwise. Figures carry captions, claims are checked as numbers, and `End` writes a gallery page.
"""

from ._book.chapter import Project as _Project

_project = _Project()

Chapter = _project.chapter
Claim = _project.claim
End = _project.end
Field = _project.field
Flow = _project.flow
Own = _project.own
Result = _project.result

__all__ = ["Chapter", "Claim", "End", "Field", "Flow", "Own", "Result"]
