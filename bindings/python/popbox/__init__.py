"""Run, calibrate and map PopJSON population models.

>>> model = Model({"populations": [{"id": "egg", "processes": [{"id": "hatch", "arbiter": "AGE_CONST", "value": 0.5}]}]})
>>> model.run(until=3, y0={"egg": 80})["egg"]
array([80., 40., 20., 10.])
"""

from . import _native
from ._calibration import Fitted, Posterior
from ._faults import Diagnostic, Error, ModelWarning
from ._model import Model, table
from ._result import Result, Table

__all__ = ["Diagnostic", "Error", "Fitted", "Model", "ModelWarning", "Posterior", "Result", "Table", "table"]
__version__ = _native.VERSION
