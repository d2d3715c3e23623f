"""Moving models through time under each synchronization scheme."""
