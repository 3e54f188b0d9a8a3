from .daq import Capabilities as Capabilities
from .daq import Daq as Daq
from .daq import DaqError as DaqError
from .daq import Input as Input
from .daq import Readings as Readings
from .daq import SettingError as SettingError
from .daq import Wiring as Wiring
from .daq import setting as setting
