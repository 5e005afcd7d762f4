from . import choice as choice
from . import errors as errors
from . import synthetic as synthetic
from .demand.bookings.forecast import forecast_demand as forecast_demand
from .demand.bookings.reading import read_bookings as read_bookings
from .demand.exponential import fit_exponential as fit_exponential
from .demand.price_test.design import design_price_test as design_price_test
from .demand.price_test.estimate import measure_elasticity as measure_elasticity
from .demand.willingness import read_willingness as read_willingness
from .errors import InputError as InputError
from .errors import UnsupportedError as UnsupportedError
from .files import TableFormat as TableFormat
from .problems.airline.instance import Airline as Airline
from .problems.catalogue import load as load
from .problems.container.instance import Container as Container
from .problems.exponential.instance import Exponential as Exponential
from .problems.hotel.instance import Hotel as Hotel
from .problems.rail.instance import Rail as Rail
from .problems.result import Result as Result
from .studies.running import study as study
from .tasks.comparison import compare as compare
from .tasks.export import export as export
from .tasks.hotel_plan.planning import plan_hotel as plan_hotel
from .tasks.simulation import simulate as simulate
from .tasks.solve.entry import solve as solve
from .tasks.verify.entry import verify as verify

__version__: str
