"""The RTI over gRPC: the wire form of frames, the link and the service."""
