# Compiled by mypyc.
"""The protobuf form of the frames that make up nearly all traffic, without protobuf objects.

It knows interactions, progress, advances and grants, written in the usual way. For anything else,
valid or not, each function returns None, and the protobuf library has the last word.
"""

from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64, u8

from cofab_rti._frames import INTERACTION, Down, Message, Up
from cofab_rti._time import FLUSH, NO_REQUEST, TAR, UNSET

# A tag is a field's number times 8, plus 0 for an integer or 2 for bytes with a length.
_INT_1: Final[i64] = 8
_INT_2: Final[i64] = 16
_INT_3: Final[i64] = 24
_INT_4: Final[i64] = 32
_INT_5: Final[i64] = 40
_BYTES_1: Final[i64] = 10
_BYTES_2: Final[i64] = 18
_BYTES_3: Final[i64] = 26
_BYTES_4: Final[i64] = 34
_BYTES_5: Final[i64] = 42


def _size(value: i64) -> i64:
    """The bytes that `_put` writes."""
    size: i64 = 2
    while value > 127:
        value >>= 7
        size += 1
    return size


def _put(out: BytesWriter, tag: i64, value: i64) -> None:
    out.append(u8(tag))
    while value > 127:
        out.append(u8(value & 127 | 128))
        value >>= 7
    out.append(u8(value))


def _put_messages(out: BytesWriter, messages: list[Message], delivered: bool) -> bool:
    topic_text, topic = "", b""
    sender_text, sender = "", b""
    for message in messages:
        if message._kind != INTERACTION:
            return False
        if message.topic != topic_text:
            topic_text, topic = message.topic, message.topic.encode()
        if delivered and message.sender != sender_text:
            sender_text, sender = message.sender, message.sender.encode()
        topic_size: i64 = len(topic)
        sender_size: i64 = len(sender)
        payload_size: i64 = len(message.payload)
        size = _size(topic_size) + topic_size + _size(payload_size) + payload_size
        if message._stamp != UNSET:
            size += _size(message._stamp)
        if delivered:
            size += _size(sender_size) + sender_size + (2 if message.receive_order else 0)
        _put(out, _BYTES_2, size)
        _put(out, _BYTES_1, topic_size)
        out.write(topic)
        if message._stamp != UNSET:
            _put(out, _INT_2, message._stamp)
        _put(out, _BYTES_3, payload_size)
        out.write(message.payload)
        if delivered:
            _put(out, _BYTES_4, sender_size)
            out.write(sender)
            if message.receive_order:
                _put(out, _INT_5, 1)
    return True


def encode_up(frame: Up) -> bytes | None:
    out = BytesWriter()
    _put(out, _INT_1, frame.ack)
    if frame.call is not None or not _put_messages(out, frame.sends, False):
        return None
    if frame.progress != UNSET:
        _put(out, _BYTES_3, _size(frame.progress) + 2 + _size(frame.earliest_send))
        _put(out, _INT_1, frame.progress)
        _put(out, _INT_2, 1 if frame.progress_sealed else 0)
        _put(out, _INT_3, frame.earliest_send)
    if frame.lookahead != UNSET:
        _put(out, _INT_4, frame.lookahead)
    if frame.kind != NO_REQUEST:
        _put(out, _BYTES_5, 2 + _size(frame.time))
        _put(out, _INT_1, frame.kind)
        _put(out, _INT_2, frame.time)
    return out.getvalue()


def encode_down(frame: Down) -> bytes | None:
    out = BytesWriter()
    _put(out, _INT_1, frame.ack)
    if frame.answer is not None or not _put_messages(out, frame.messages, True):
        return None
    if frame.granted != UNSET:
        _put(out, _BYTES_3, _size(frame.granted) + _size(frame.horizon))
        _put(out, _INT_1, frame.granted)
        _put(out, _INT_2, frame.horizon)
    return out.getvalue()


@final
class _Reader:
    """Takes fields in the order of their numbers, each at most once. Raises ValueError if lost."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.at: i64 = 0
        self.end: i64 = len(data)

    def has(self, tag: i64) -> bool:
        if self.at < self.end and self.data[self.at] == tag:
            self.at += 1
            return True
        return False

    def varint(self) -> i64:
        value: i64 = 0
        shift: i64 = 0
        while self.at < self.end and shift < 63:  # a tenth byte would make it negative
            byte: i64 = self.data[self.at]
            self.at += 1
            value |= (byte & 127) << shift
            if byte < 128:
                return value
            shift += 7
        raise ValueError

    def integer(self, tag: i64, default: i64) -> i64:
        return self.varint() if self.has(tag) else default

    def length(self) -> i64:
        start = self.at
        size = self.varint()
        if size > self.end - self.at or self.at - start > 4:
            raise ValueError
        return size

    def blob(self, tag: i64) -> bytes:
        if not self.has(tag):
            return b""
        size = self.length()
        self.at += size
        return self.data[int(self.at - size) : int(self.at)]

    def enter(self) -> None:
        size = self.length()
        self.end = self.at + size

    def leave(self) -> None:
        if self.at != self.end:
            raise ValueError
        self.end = len(self.data)

    def messages(self) -> list[Message]:
        messages = []
        topic, topic_bytes = "", b""
        sender, sender_bytes = "", b""
        while self.has(_BYTES_2):
            self.enter()
            # A batch mostly repeats one topic and one sender, so their strings are shared.
            raw = self.blob(_BYTES_1)
            if raw != topic_bytes:
                topic, topic_bytes = raw.decode(), raw
            stamp = self.integer(_INT_2, UNSET)
            payload = self.blob(_BYTES_3)
            raw = self.blob(_BYTES_4)
            if raw != sender_bytes:
                sender, sender_bytes = raw.decode(), raw
            message = Message(topic, payload, stamp, sender)
            message.receive_order = self.integer(_INT_5, 0) != 0
            self.leave()
            messages.append(message)
        return messages


def decode_up(data: bytes) -> Up | None:
    reader = _Reader(data)
    try:
        ack = reader.integer(_INT_1, 0)
        frame = Up(reader.messages())
        frame.ack = ack
        if reader.has(_BYTES_3):
            reader.enter()
            frame.progress = reader.integer(_INT_1, 0)
            frame.progress_sealed = reader.integer(_INT_2, 0) != 0
            frame.earliest_send = reader.integer(_INT_3, 0)
            reader.leave()
        frame.lookahead = reader.integer(_INT_4, UNSET)
        if reader.has(_BYTES_5):
            reader.enter()
            frame.kind = reader.integer(_INT_1, NO_REQUEST)
            frame.time = reader.integer(_INT_2, 0)
            reader.leave()
            if frame.kind < TAR or frame.kind > FLUSH:
                return None
        reader.leave()
    except ValueError:
        return None
    return frame


def decode_down(data: bytes) -> Down | None:
    reader = _Reader(data)
    try:
        ack = reader.integer(_INT_1, 0)
        frame = Down(reader.messages())
        frame.ack = ack
        if reader.has(_BYTES_3):
            reader.enter()
            frame.granted = reader.integer(_INT_1, 0)
            frame.horizon = reader.integer(_INT_2, 0)
            reader.leave()
        reader.leave()
    except ValueError:
        return None
    return frame
