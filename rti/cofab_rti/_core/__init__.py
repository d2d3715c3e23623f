"""The RTI as a state machine with no I/O: frames in, frames out through each federate's port."""
