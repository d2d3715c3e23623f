"""Overhead hoist transport, vehicle by vehicle.

A `layout` is plain data. `survey` turns it into the `track` on which `traffic` moves vehicles.
The `fleet` carries lots between `places`, and `handling` ties that to the fab's queues and tools.
"""
