"""Test generation, fault simulation, scan insertion and diagnosis for digital chips.

Everything starts from :func:`load`. Patterns and responses are NumPy arrays with a row for each pattern, of 0, 1 and
:data:`X`. Other threads run during a call, and Ctrl-C ends it.
"""

from ._arrays import X
from ._design import Design, load
from ._errors import Error, InputWarning
from ._native import VERSION as _VERSION
from ._results import Candidate, Coverage, Diagnosis, TestSet

__version__: str = _VERSION
__all__ = ["Candidate", "Coverage", "Design", "Diagnosis", "Error", "InputWarning", "TestSet", "X", "load"]
