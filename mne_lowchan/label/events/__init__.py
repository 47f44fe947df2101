"""Find each blink, saccade, heartbeat, muscle burst and pop in what a method removed."""

from ._detector import Events
from ._finder import EventFinder
from ._heartbeats import heart_rate

__all__ = ["EventFinder", "Events", "heart_rate"]
