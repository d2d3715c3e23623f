"""Throw-away credentials for one run: a private CA, certificates and tokens."""

import datetime
import ipaddress
import os
import secrets
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from cofab_rti._arguments import names
from cofab_rti._errors import InvalidRequest
from cofab_rti._limits import check_name
from cofab_rti._security import ANY_NAME, federate_token

# Clients check for this name, so the RTI's certificate can be made before its host is known.
SERVER_NAME = "cofab-rti"
_COMMON_NAME_BYTES = 64


class Credentials:
    """Mutual TLS and tokens for one RTI, which admit each federate under its own name only.

    `serve(listen, **made.server())` and `connect(address, ..., **made.client(name))` use them.
    The CA's key is forgotten, so nobody can be added later. `hosts` go into the RTI's certificate
    for clients that cannot set a server name.
    """

    def __init__(
        self, federates: Iterable[str], *, hosts: Iterable[str] = (), days: float = 30
    ) -> None:
        federates = names(federates)
        for name in federates:
            check_name("federate's name", name)
            if name == ANY_NAME or len(name.encode()) > _COMMON_NAME_BYTES:
                raise InvalidRequest(f"no certificate can be made for the name {name!r}")
        if not 0 < days <= 36500:
            raise InvalidRequest(f"credentials must last from 0 to 36500 days, not {days}")
        authority = _Authority(days)
        self._token = secrets.token_urlsafe(32)
        self._ca = authority.pem
        self._server = authority.issue(SERVER_NAME, [SERVER_NAME, *names(hosts)])
        self._clients = {name: authority.issue(name, []) for name in (*federates, ANY_NAME)}

    def server(self) -> dict[str, Any]:
        """Keyword arguments for `serve`."""
        cert, key = self._server
        return {"token": self._token, "tls_cert": cert, "tls_key": key, "tls_client_ca": self._ca}

    def client(self, name: str | None = None) -> dict[str, Any]:
        """Keyword arguments for `connect`. With no name: for `status`, or to join as anyone."""
        if name is not None and (name not in self._clients or name == ANY_NAME):
            raise InvalidRequest(f"these credentials were not made for {name!r}")
        cert, key = self._clients[name or ANY_NAME]
        return {
            "token": self._token if name is None else federate_token(self._token, name),
            "tls_ca": self._ca,
            "tls_cert": cert,
            "tls_key": key,
            "tls_server_name": SERVER_NAME,
        }

    @staticmethod
    def environment(arguments: dict[str, Any]) -> dict[str, str]:
        """The result of `server` or `client` as environment variables, which need no files."""
        return {f"COFAB_{key.upper()}": value for key, value in arguments.items()}

    @staticmethod
    def write(arguments: dict[str, Any], folder: str | os.PathLike[str]) -> None:
        """The same as a new private folder, for COFAB_CREDENTIALS to name."""
        Path(folder).mkdir(mode=0o700, parents=True)
        for key, value in arguments.items():
            path = Path(folder, key)
            path.touch(mode=0o600, exist_ok=False)
            path.write_text(value, encoding="ascii")


class _Authority:
    def __init__(self, days: float) -> None:
        from cryptography import x509
        from cryptography.hazmat.primitives.asymmetric import ec

        now = datetime.datetime.now(datetime.UTC)
        self._key = ec.generate_private_key(ec.SECP256R1())
        self._template = x509.CertificateBuilder(
            issuer_name=_subject("Cofab run CA"),
            not_valid_before=now.replace(tzinfo=None) - datetime.timedelta(days=1),  # clocks differ
            not_valid_after=now.replace(tzinfo=None) + datetime.timedelta(days=days),
        )
        own = self._template.subject_name(_subject("Cofab run CA"))
        own = own.public_key(self._key.public_key())
        self.pem = self._sign(own.add_extension(x509.BasicConstraints(True, 0), critical=True))

    def issue(self, name: str, hosts: list[str]) -> tuple[str, str]:
        """A certificate and its key: a server's if there are hosts, or else a client's."""
        from cryptography import x509
        from cryptography.hazmat.primitives import serialization as form
        from cryptography.hazmat.primitives.asymmetric import ec

        key = ec.generate_private_key(ec.SECP256R1())
        uses = x509.oid.ExtendedKeyUsageOID
        draft = self._template.subject_name(_subject(name)).public_key(key.public_key())
        draft = draft.add_extension(x509.BasicConstraints(False, None), critical=True)
        use = x509.ExtendedKeyUsage([uses.SERVER_AUTH if hosts else uses.CLIENT_AUTH])
        draft = draft.add_extension(use, critical=False)
        if hosts:
            alternatives = x509.SubjectAlternativeName(map(_alternative, hosts))
            draft = draft.add_extension(alternatives, critical=False)
        secret = key.private_bytes(form.Encoding.PEM, form.PrivateFormat.PKCS8, form.NoEncryption())
        return self._sign(draft), secret.decode()

    def _sign(self, draft: Any) -> str:
        from cryptography import x509
        from cryptography.hazmat.primitives import hashes, serialization

        signed = draft.serial_number(x509.random_serial_number()).sign(self._key, hashes.SHA256())
        return str(signed.public_bytes(serialization.Encoding.PEM).decode())


def _subject(name: str) -> Any:
    from cryptography import x509

    return x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])


def _alternative(host: str) -> Any:
    from cryptography import x509

    try:
        return x509.IPAddress(ipaddress.ip_address(host.strip("[]")))
    except ValueError:
        if not host.isascii() or not host:
            raise InvalidRequest(f"{host!r} is not a host's name or address") from None
        return x509.DNSName(host)
