"""RTCM 3: framing, observation headers and the few messages that rovermon decodes."""
