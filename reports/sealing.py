"""Digital seals on a PDF and on a DCC: making a key, sealing, and finding who sealed a document."""

import io
import logging
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import Encoding, pkcs12

from calibration.core.errors import Refusal
from reports import xml_input

# pyHanko imports a kind of key that calqc never uses.
warnings.filterwarnings("ignore", "DSA is deprecated")

YEARS = 10
_SIGNATURE = "{http://www.w3.org/2000/09/xmldsig#}Signature"


@dataclass(frozen=True)
class Key:
    """`chain` begins with the key's own certificate."""

    private: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey
    chain: Sequence[x509.Certificate]

    def secret(self, encoding: Encoding = Encoding.PEM) -> bytes:
        return self.private.private_bytes(
            encoding, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )

    @property
    def public(self) -> str:
        return "".join(each.public_bytes(Encoding.PEM).decode() for each in self.chain)


def new_key(name: str, now: datetime) -> Key:
    private = rsa.generate_private_key(65537, 3072)
    # X.509 allows a name 64 bytes.
    own = x509.Name(
        [x509.NameAttribute(x509.NameOID.COMMON_NAME, name.encode()[:64].decode(errors="ignore"))]
    )
    start, end = now - timedelta(days=1), now + timedelta(days=365.25 * YEARS)
    builder = x509.CertificateBuilder(own, own, private.public_key(), x509.random_serial_number(), start, end)
    only_to_sign = x509.KeyUsage(True, True, False, False, False, False, False, False, False)
    return Key(private, [builder.add_extension(only_to_sign, critical=True).sign(private, hashes.SHA256())])


def from_pkcs12(data: bytes, password: str) -> Key:
    try:
        private, own, others = pkcs12.load_key_and_certificates(data, password.encode() or None)
    except ValueError:
        raise Refusal(
            "This is no PKCS #12 file (.p12 or .pfx), or the password is wrong. Give it with ⟦password_stdin⟧."
        ) from None
    return _paired(private, [own, *others] if own else [])


def from_pem(secret: bytes, public: str) -> Key:
    try:
        private = serialization.load_pem_private_key(secret, None, unsafe_skip_rsa_key_validation=True)
    except (ValueError, TypeError):
        raise Refusal("It holds no key.") from None
    return _paired(private, certificates(public))


def _paired(private: object, chain: Sequence[x509.Certificate]) -> Key:
    if not isinstance(private, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey) or not chain:
        raise Refusal("A seal needs an RSA or elliptic-curve key, and its certificate.")
    if private.public_key() != chain[0].public_key():
        raise Refusal("The key does not belong to the seal's certificate.")
    if private.key_size < (2048 if isinstance(private, rsa.RSAPrivateKey) else 256):
        raise Refusal(
            f"A key of {private.key_size} bits is too weak for a seal. Ask its issuer for a longer one."
        )
    return Key(private, chain)


def certificates(public: str) -> list[x509.Certificate]:
    return x509.load_pem_x509_certificates(public.encode())


def fingerprint(certificate: x509.Certificate) -> str:
    return certificate.fingerprint(hashes.SHA256()).hex()


def seal_pdf(data: bytes, key: Key) -> bytes:
    """Without a visible stamp, whose font would break PDF/A."""
    from asn1crypto.keys import PrivateKeyInfo
    from asn1crypto.x509 import Certificate
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import fields, signers
    from pyhanko_certvalidator.registry import SimpleCertificateStore

    chain = [Certificate.load(each.public_bytes(Encoding.DER)) for each in key.chain]
    store: Any = SimpleCertificateStore
    signer = signers.SimpleSigner(
        chain[0], PrivateKeyInfo.load(key.secret(Encoding.DER)), store.from_certs(chain)
    )
    about = signers.PdfSignatureMetadata(
        "Seal", md_algorithm="sha256", subfilter=fields.SigSeedSubFilter.PADES
    )
    # Saying how much room the signature takes spares signing twice.
    room = 8000 + 2 * sum(len(each.dump()) for each in chain)
    sealed = signers.sign_pdf(IncrementalPdfFileWriter(io.BytesIO(data)), about, signer, bytes_reserved=room)
    return bytes(sealed.read())


def seal_xml(data: bytes, key: Key) -> bytes:
    from lxml import etree
    from signxml.algorithms import SignatureMethod
    from signxml.signer import XMLSigner

    rsa_key = isinstance(key.private, rsa.RSAPrivateKey)
    signer = XMLSigner(
        signature_algorithm=SignatureMethod.RSA_SHA256 if rsa_key else SignatureMethod.ECDSA_SHA256
    )
    sealed = signer.sign(etree.fromstring(data), key=key.private, cert=list(key.chain))
    return (
        b'<?xml version="1.0" encoding="UTF-8"?>\n' + bytes(etree.tostring(sealed, encoding="UTF-8")) + b"\n"
    )


@dataclass(frozen=True)
class Seal:
    """What a document carries. `by` is the trusted certificate that sealed it, if it is whole and unaltered."""

    present: bool
    by: x509.Certificate | None = None
    number: str = ""  # of the record, where the sealed content states it


def examine(data: bytes, trusted: Sequence[x509.Certificate]) -> Seal:
    """A seal that has since expired still counts. Nothing is fetched from the network."""
    if b"%PDF-" in data[:1024]:
        return _of_pdf(data, trusted)
    if data.lstrip()[:15].lower() == b"<!doctype html>" or (root := xml_input.parse(data)) is None:
        return Seal(False)
    return _of_xml(root, trusted)


def _of_pdf(data: bytes, trusted: Sequence[x509.Certificate]) -> Seal:
    from pyhanko.pdf_utils.reader import PdfFileReader
    from pyhanko.sign.validation import validate_pdf_signature
    from pyhanko.sign.validation.status import SignatureCoverageLevel
    from pyhanko_certvalidator import ValidationContext

    for name in ("pyhanko", "pyhanko_certvalidator"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        for signature in PdfFileReader(io.BytesIO(data)).embedded_regular_signatures[-1:]:
            found = validate_pdf_signature(signature, ValidationContext(trust_roots=[]), skip_diff=True)
            # `intact` alone stays true after something was appended.
            whole = found.intact and found.valid and found.coverage == SignatureCoverageLevel.ENTIRE_FILE
            signer = x509.load_der_x509_certificate(found.signing_cert.dump())
            return Seal(True, signer if whole and signer in trusted else None)
    except Exception:  # a damaged PDF gives almost any error
        return Seal(b"/ByteRange" in data)
    return Seal(False)


def _of_xml(root: Any, trusted: Sequence[x509.Certificate]) -> Seal:
    from signxml.verifier import SignatureConfiguration, XMLVerifier

    if root.find(f".//{_SIGNATURE}") is None:
        return Seal(False)
    for certificate in trusted:
        # Only a signature right under the root covers all that a reader of the file sees.
        expected = SignatureConfiguration(location="./", verification_time=certificate.not_valid_before_utc)
        try:
            found: Any = XMLVerifier().verify(root, x509_cert=certificate, expect_config=expected)
        except Exception:  # signxml, lxml and cryptography each have their own
            continue
        return Seal(True, certificate, found.signed_xml.findtext(".//{*}uniqueIdentifier", ""))
    return Seal(True)


def same_xml(one: bytes, other: bytes) -> bool:
    from lxml import etree

    return len({etree.tostring(xml_input.parse(each), method="c14n") for each in (one, other)}) == 1
