from .bench.instruction import instruct as instruct
from .calibration.on_rig import calibrate_on_rig as calibrate_on_rig
from .calibration.rescaling import rescale as rescale
from .calibration.sensors import calibrate_sensor as calibrate_sensor
from .calibration.wrenches import calibrate_wrench as calibrate_wrench
from .demonstration.job import demo as demo
from .evaluating import evaluate as evaluate
from .exchange.exporting import export as export
from .exchange.importing import import_files as import_files
from .exchange.show import show as show
from .fatigue.comparison import compare_strengths as compare_strengths
from .fatigue.damage import fatigue_damage as fatigue_damage
from .fatigue.sn_curve import fit_sn_curve as fit_sn_curve
from .fitting.fitting import Fit as Fit, fit as fit
from .fitting.saved import load_fit as load_fit, save_fit as save_fit
from .live.serving import serve as serve
from .recording.check import check_rig as check_rig
from .recording.devices import list_devices as list_devices
from .recording.init import init as init
from .recording.record import record as record
from .recording.recover import recover as recover
from .recording.simulate import simulate as simulate
from .recording.verify import verify as verify
from .reporting import report as report
from .studies import assess as assess
from .surveying.correct import correct as correct
from .surveying.survey import survey as survey
from .view.blocks import Result as Result
from .view.display import set_display as set_display
from .view.page import Letterhead as Letterhead, write_page as write_page
