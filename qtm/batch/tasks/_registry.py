"""The registry of tasks, by their names in a sweep file. A new `Task` needs an entry here."""

from qtm.batch.tasks._base import Task
from qtm.batch.tasks._correlation import Correlation
from qtm.batch.tasks._eigen import Eigen
from qtm.batch.tasks._ground import CriticalFields, Ground, Ring
from qtm.batch.tasks._roots import Roots, Zeros
from qtm.batch.tasks._thermo import Thermo

TASKS: dict[str, Task] = {
    "thermo": Thermo(),
    "eigen": Eigen(),
    "roots": Roots(),
    "zeros": Zeros(),
    "correlation": Correlation(),
    "ground": Ground(),
    "ring": Ring(),
    "critical-fields": CriticalFields(),
}
