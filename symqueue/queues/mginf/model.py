"""The M/G/oo queue."""

from symqueue.queues.laws import as_law
from symqueue.queues.mginf.periods import BusyCycle, BusyPeriod
from symqueue.queues.parameters import positive


class MGInf:
    def __init__(self, arrival_rate=None, service=None):
        self.arrival_rate = positive("the arrival rate", arrival_rate)
        self.service = as_law(service)
        self.busy_period = BusyPeriod(self.arrival_rate, self.service)
        self.busy_cycle = BusyCycle(self.busy_period)
