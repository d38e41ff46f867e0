"""The monitor: a private bank of filters that calibrates one robot's sensors and finds their faults."""
