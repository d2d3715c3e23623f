"""Tokens and TLS material.

A setting such as `tls_ca` comes from its argument, or else from its variable (COFAB_TLS_CA),
or else from the file of its name in the folder that COFAB_CREDENTIALS names. An empty string means
that there is none, and ends the search.
"""

import codecs
import hashlib
import hmac
import os
from dataclasses import dataclass
from pathlib import Path

from cofab_rti._errors import InvalidRequest

Pem = str | os.PathLike[str] | bytes  # PEM text itself, or the path of a file that holds it
ANY_NAME = "*"  # the common name of a certificate that may join as anyone


@dataclass(frozen=True, repr=False)
class Security:
    """`ca` is the authority that the other end's certificate must come from."""

    token: str = ""
    ca: bytes | None = None
    cert: bytes | None = None
    key: bytes | None = None
    server_name: str = ""

    def __post_init__(self) -> None:
        if (self.cert is None) != (self.key is None):
            raise InvalidRequest("a TLS certificate and its key must be given together")
        if not (self.token.isascii() and self.token.isprintable()):
            raise InvalidRequest("a token must be one line of printable ASCII")

    @staticmethod
    def of_client(
        token: str | None, ca: Pem | None, cert: Pem | None, key: Pem | None, name: str | None
    ) -> "Security":
        return Security(
            _word("token", token),
            _pem("tls_ca", ca, "CERTIFICATE"),
            _pem("tls_cert", cert, "CERTIFICATE"),
            _pem("tls_key", key, "PRIVATE KEY"),
            _word("tls_server_name", name),
        )

    @staticmethod
    def of_server(
        token: str | None, ca: Pem | None, cert: Pem | None, key: Pem | None
    ) -> "Security":
        found = Security(
            _word("token", token),
            _pem("tls_client_ca", ca, "CERTIFICATE"),
            _pem("tls_cert", cert, "CERTIFICATE"),
            _pem("tls_key", key, "PRIVATE KEY"),
        )
        if found.ca is not None and found.cert is None:
            raise InvalidRequest("to check client certificates, the RTI needs one of its own")
        return found


def federate_token(master: str, name: str) -> str:
    """The token that admits one federate's name, and from which no other can be worked out."""
    return hmac.new(master.encode(), f"federate:{name}".encode(), hashlib.sha256).hexdigest()


def _ambient(setting: str) -> str | Path:
    if (value := os.environ.get(f"COFAB_{setting.upper()}")) is not None:
        return value
    if setting == "token" and (file := os.environ.get("COFAB_TOKEN_FILE")):
        return Path(file)
    if folder := os.environ.get("COFAB_CREDENTIALS"):
        if not any(Path(folder, name).exists() for name in ("token", "tls_ca", "tls_cert")):
            raise InvalidRequest(f"COFAB_CREDENTIALS: {folder} holds no token, tls_ca or tls_cert")
        if Path(folder, setting).exists():
            return Path(folder, setting)
    return ""


def _word(setting: str, given: str | None) -> str:
    found = _ambient(setting) if given is None else given
    if isinstance(found, str):
        return found.strip()
    if not (word := _read(found, setting).strip()):
        raise InvalidRequest(f"{found}: the file is empty")
    return word


def _pem(setting: str, given: Pem | None, label: str) -> bytes | None:
    found = _ambient(setting) if given is None else given
    if not found:
        return None
    if isinstance(found, bytes):
        text, place = found.decode("ascii", "replace"), setting
    elif isinstance(found, str) and ("-----" in found or "\n" in found):
        text, place = found, setting
    else:
        text, place = _read(found, setting), str(found)
    if f"{label}-----" not in text or "ENCRYPTED" in text:
        raise InvalidRequest(f"{place}: expected a {label.lower()} as PEM, with no passphrase")
    return text.encode()


def _read(path: str | os.PathLike[str], setting: str) -> str:
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InvalidRequest(f"{path}: cannot read it as {setting}: {error.strerror}") from None
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if wide else "utf-8-sig", "replace")
