"""MQTT topics. A name is one level of a topic, whatever it holds."""

import re

ROOT = "rovermon"
NO_ROVER = "%"  # which no escaped name can be


def topic(node: str, *levels: str) -> str:
    return "/".join([ROOT, *(_escaped(level) or NO_ROVER for level in (node, *levels))])


def _escaped(name: str) -> str:
    return re.sub(r"[%/+#\x00-\x1f\x7f]", lambda match: f"%{ord(match[0]):02X}", name)
