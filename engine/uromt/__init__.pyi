from .core import Cancelled as Cancelled
from .core import InputError as InputError
from .results import Result as Result
from .results import open_result as open_result
from .results import run_study as run_study
from .series import Series as Series
from .series import load_mask as load_mask
from .series import load_series as load_series
from .solver import Pair as Pair
from .solver import Parameters as Parameters
from .solver import linearize as linearize
from .solver import solve_pair as solve_pair
from .study import Study as Study
from .study import load_study as load_study

__version__: str
