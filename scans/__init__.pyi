from .errors import InputError as InputError
from .errors import ScanError as ScanError
from .opening import open_scan as open_scan
from .plots.plotting import plot_scan as plot_scan
from .queries.local import query_scan as query_scan
from .running import run_scan as run_scan
