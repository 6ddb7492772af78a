"""The data fields of a message, decoded by pyrtcm."""

from typing import Any

from rovermon_drivers.rtcm.framing import Frame


class MalformedMessage(ValueError):
    """The CRC is right but the content is not, as in Austria's 1025, which is a byte short."""


def decode_fields(frame: Frame) -> dict[str, Any]:
    """Values by field name, such as DF025. Too slow for the relay path."""
    from pyrtcm import RTCMMessage, RTCMMessageError, RTCMTypeError

    try:
        return dict(vars(RTCMMessage(frame.payload)))
    except (RTCMMessageError, RTCMTypeError) as error:
        raise MalformedMessage(f"RTCM {frame.number} is shorter than its layout") from error


def text_field(fields: dict[str, Any], name: str) -> str:
    """A repeated character field, joined."""
    characters = (str(value) for key, value in fields.items() if key.startswith(f"{name}_"))
    return "".join(filter(str.isprintable, characters)).strip()
