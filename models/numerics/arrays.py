"""Names for the array types. They tell the reader what an array holds.

To the type checker they are Any: NumPy's own types take every element of an array for another array.
"""

from typing import Any, TypeAlias

Floats: TypeAlias = Any
Ints: TypeAlias = Any
Flags: TypeAlias = Any
