"""The bench: its instruments, its runs, and the log that they are recorded to.

A process of its own (`_recorder`) polls the ports and writes raw values to the sample log. The
service (`_acquisition`) follows that log and feeds it to each run's pure state machine, so what
it shows is already on disk, and a restart is a replay.
"""

from daq.acquisition._acquisition import Acquisition
from daq.acquisition._logged import delivered_records
from daq.acquisition._replay import Replay, replay
from daq.acquisition.record import RunRecord

__all__ = ["Acquisition", "Replay", "RunRecord", "delivered_records", "replay"]
