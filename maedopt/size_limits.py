"""The largest case that is accepted. Each limit is far above real use; beyond it a case is refused."""

MAX_UNITS = 200_000
MAX_AREAS = 10_000
MAX_TIES = 100_000
MAX_PERIODS = 8_784  # the hours of a leap year
MAX_HOURS = 10**9  # of a delay or a minimum time, which may outlast the horizon
MAX_UNIT_PERIODS = 2_000_000
MAX_VALVE_POINTS = 10_000  # per unit
MAX_CURVE_PARTS = 1_000  # zones, fuels or cost points per unit
MAX_MAGNITUDE = 1e12  # of any number; solvers take far larger ones for infinity
UNLIMITED_POWER = 1e9  # stands for the pmax of a unit that has none
MAX_EXPONENT = 50.0  # of exp_rate * P in an emission curve
MAX_NAME_LENGTH = 200
UNSCREENED_VALUES = 200_000  # a JSON or TOML file with more has its faults counted before they are listed
MAX_SCREENED_FAULTS = 50_000  # in such a file
MAX_FILE_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 100_000_000  # of a workbook or a .mat file
MAX_NESTING = 32  # levels of lists and objects in JSON
MAX_CELLS = 10_000_000  # in one CSV file or workbook, and values in one JSON or TOML file
MAX_VARIABLES = 10_000  # of a script or a .mat file
MAX_ROWS = 2_500_000  # of one CSV file
