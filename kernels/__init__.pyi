from .gyrator import bridge_shape as bridge_shape
from .gyrator import bridge_skewness as bridge_skewness
from .gyrator import entropy_production as entropy_production
from .gyrator import entropy_rate as entropy_rate
from .gyrator import max_skewness as max_skewness
from .status import Status as Status
