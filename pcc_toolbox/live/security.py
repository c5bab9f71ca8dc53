"""Who may talk to whom. A peer is trusted only if its very certificate has been handed over."""

import ipaddress
import os
import socket
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from asyncua import ua
from asyncua.crypto import cert_gen
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.x509.oid import ExtendedKeyUsageOID

from ..common.files import atomic_path, refuse_existing
from ..common.settings import within
from .tags import PASSWORD_VARIABLE, host_and_port

KEY_PASSWORD_VARIABLE = "PCC_OPCUA_KEY_PASSWORD"
POLICIES = (
    ua.SecurityPolicyType.Aes256Sha256RsaPss_SignAndEncrypt,
    ua.SecurityPolicyType.Aes128Sha256RsaOaep_SignAndEncrypt,
    ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt,
)
"""The best first."""
_CERTIFICATE_SUFFIXES = (".der", ".cer", ".crt", ".pem")
_DER = serialization.Encoding.DER
PathLike = str | Path


def is_loopback(host: str) -> bool:
    """No name but localhost counts, since any other may come to mean another machine."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _is_current(certificate: x509.Certificate) -> bool:
    return certificate.not_valid_before_utc <= datetime.now(UTC) <= certificate.not_valid_after_utc


def _read(path: Path) -> bytes:
    if not path.is_file():
        raise FileNotFoundError(f"{path} is no file. Check the path.")
    return path.read_bytes()


def _certificate(path: Path) -> x509.Certificate:
    content = _read(path)
    try:
        is_pem = b"-----BEGIN" in content
        return x509.load_pem_x509_certificate(content) if is_pem else x509.load_der_x509_certificate(content)
    except ValueError:
        raise ValueError(f"{path} is no certificate in DER or PEM. pcc certificate makes one.") from None


def _key(path: Path, certificate: x509.Certificate) -> bytes:
    content = _read(path)
    load = serialization.load_pem_private_key if b"-----BEGIN" in content else serialization.load_der_private_key
    try:
        try:
            key = load(content, None)
        except TypeError:  # it is encrypted
            key = load(content, os.environ.get(KEY_PASSWORD_VARIABLE, "").encode())
    except (TypeError, ValueError):
        raise ValueError(f"{path} is no private key, or {KEY_PASSWORD_VARIABLE} is not its password.") from None
    if key.public_key() != certificate.public_key():
        raise ValueError(f"{path} is not the key of this certificate.")
    return key.private_bytes(_DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())


class Identity:
    """Our own certificate and key, and the certificates that we trust, all in DER."""

    def __init__(self, certificate: Path, key: Path, trusted: Path) -> None:
        own = _certificate(certificate)
        if not _is_current(own):
            span = f"{own.not_valid_before_utc:%Y-%m-%d} to {own.not_valid_after_utc:%Y-%m-%d}"
            raise ValueError(f"{certificate} is valid only from {span}. Make a new one, or check this machine's clock.")
        names = [each.value for each in own.extensions if isinstance(each.value, x509.SubjectAlternativeName)]
        uris = [uri for each in names for uri in each.get_values_for_type(x509.UniformResourceIdentifier)]
        if not uris:
            raise ValueError(f"{certificate} names no application URI, as OPC UA needs. pcc certificate makes one.")
        self.uri = uris[0]
        self.certificate = own.public_bytes(_DER)
        self.key = _key(key, own)
        files = [trusted]
        if trusted.is_dir():
            files = [path for path in sorted(trusted.iterdir()) if path.suffix.lower() in _CERTIFICATE_SUFFIXES]
        if not files:
            raise ValueError(f"{trusted} holds no certificate, so nobody would be trusted. Put the other side's in it.")
        self._trusted = list(map(_certificate, files))

    def trusted(self, offered: bytes | None) -> bytes | None:
        """The peer's certificate, which may come with its issuers', if it is trusted and has not expired."""
        current = (each.public_bytes(_DER) for each in self._trusted if _is_current(each))
        return next((each for each in current if offered and offered.startswith(each)), None)


class Security(NamedTuple):
    """With no identity, sessions are neither signed nor encrypted."""

    identity: Identity | None
    user: str | None

    @classmethod
    def checked(
        cls,
        endpoint: str,
        certificate: PathLike | None = None,
        key: PathLike | None = None,
        trusted: PathLike | None = None,
        user: str | None = None,
        insecure: bool = False,
    ) -> "Security":
        """Refuses anything unsafe before a socket is opened."""
        host, _ = host_and_port(endpoint)
        if user is not None and not os.environ.get(PASSWORD_VARIABLE):
            raise ValueError(f"--user needs a password. Set the environment variable {PASSWORD_VARIABLE}.")
        if certificate and key and trusted:
            if insecure:
                raise ValueError("--insecure waives the certificates. Give it or them, not both.")
            return cls(Identity(Path(certificate), Path(key), Path(trusted)), user)
        if certificate or key or trusted:
            raise ValueError("--certificate, --key and --trusted go together. Give all three.")
        if not is_loopback(host) and not insecure:
            raise ValueError(
                f"{host} is beyond loopback, so sessions must be signed and encrypted. Give --certificate, --key and "
                "--trusted; pcc certificate makes the files. On a closed test network, --insecure waives this."
            )
        if not is_loopback(host) and user is not None:
            raise ValueError("With --insecure the password would cross the network in the clear. Use certificates.")
        return cls(None, user)

    @property
    def password(self) -> str:
        return os.environ.get(PASSWORD_VARIABLE, "")


class CertificateFiles(NamedTuple):
    """The certificate is for the other side to trust. The key stays on this machine."""

    certificate: Path
    key: Path


def make_certificate(name: str | Path, days: int = 730, overwrite: bool = False) -> CertificateFiles:
    """Write a self-signed certificate for OPC UA to NAME.der, and its private key to NAME.key.

    If the environment variable PCC_OPCUA_KEY_PASSWORD is set, the key is encrypted with it.

    Args:
        name: The path of both files, without their endings. Its last part names the application.
        days: For how many days it is valid.
        overwrite: Whether to replace files that exist.

    Example:
        >>> pcc.make_certificate("controller").certificate.name
        'controller.der'
    """
    within("days", days, 1, 36_500)
    application = Path(name).name
    if not (application.isascii() and application.replace("-", "").replace("_", "").isalnum()):
        raise ValueError(f"name = {str(name)!r}: its last part may hold only letters, digits, - and _.")
    files = CertificateFiles(Path(f"{name}.der"), Path(f"{name}.key"))
    for path in files:
        refuse_existing(path, overwrite)
    host = socket.gethostname()
    key = cert_gen.generate_private_key()
    names = [x509.UniformResourceIdentifier(f"urn:{host}:pcc_toolbox:{application}"), x509.DNSName(host)]
    uses = [ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH]
    certificate = cert_gen.generate_self_signed_app_certificate(key, application, {}, names, uses, days)
    password = os.environ.get(KEY_PASSWORD_VARIABLE, "").encode()
    encryption = serialization.BestAvailableEncryption(password) if password else serialization.NoEncryption()
    with atomic_path(files.key) as scratch:
        scratch.touch(0o600)
        scratch.write_bytes(
            key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, encryption)
        )
    with atomic_path(files.certificate) as scratch:
        scratch.write_bytes(certificate.public_bytes(_DER))
    return files
