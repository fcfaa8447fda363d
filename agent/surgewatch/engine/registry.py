"""Every monitor, in the order they run: each may use what those before it have shared."""

from surgewatch.engine.monitor import Monitor
from surgewatch.engine.monitors.balance import BalanceMonitor
from surgewatch.engine.monitors.batches import BatchesMonitor
from surgewatch.engine.monitors.gathering import GatheringMonitor
from surgewatch.engine.monitors.health import HealthMonitor
from surgewatch.engine.monitors.learning import LearningMonitor
from surgewatch.engine.monitors.model import ModelMonitor
from surgewatch.engine.monitors.pumps import PumpsMonitor
from surgewatch.engine.monitors.regimes import RegimesMonitor
from surgewatch.engine.monitors.restart import RestartMonitor
from surgewatch.engine.monitors.slack import SlackMonitor
from surgewatch.engine.monitors.surge import SurgeMonitor
from surgewatch.engine.monitors.trips import TripsMonitor
from surgewatch.engine.monitors.wax import WaxMonitor

MONITORS: tuple[type[Monitor], ...] = (
    HealthMonitor,
    BatchesMonitor,
    PumpsMonitor,
    ModelMonitor,
    SurgeMonitor,
    LearningMonitor,
    TripsMonitor,
    WaxMonitor,
    SlackMonitor,
    BalanceMonitor,
    RestartMonitor,
    GatheringMonitor,
    RegimesMonitor,
)
