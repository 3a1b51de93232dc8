"""The schema's trajectory, with each of its columns as a NumPy array."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import field_serializer, field_validator

from solver.result import schema

if TYPE_CHECKING:
    # The schema says that its columns are lists. This tells a type checker otherwise, without naming them again.
    class Trajectory:
        def __getattr__(self, column: str) -> NDArray[np.float64]: ...

else:

    class Trajectory(schema.Trajectory):
        """The flown path, in read-only arrays of equal length. A column of vectors has the shape (rows, 3)."""

        @field_validator("*")
        @classmethod
        def _as_array(cls, column: Any) -> Any:
            if not isinstance(column, list):
                return column
            array = np.array(column)
            array.flags.writeable = False  # Or `time_s /= 3600` would change what `save` writes.
            return array

        @field_serializer("*")
        def _as_list(self, column: Any) -> Any:
            return column.tolist() if isinstance(column, np.ndarray) else column

        def __eq__(self, other: object) -> bool:
            return isinstance(other, schema.Trajectory) and self.model_dump() == other.model_dump()

        def __repr__(self) -> str:
            return f"<Trajectory of {len(self.time_s):,} rows: {', '.join(type(self).model_fields)}>"

        __str__ = __repr__
