"""Reads the broker's URL, once for all the parts: Celery and redis-py each have their own way."""

import ssl
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from jitney.domain.errors import InputError

_WORDS: dict[str, dict[str, Any]] = {
    "ssl_cert_reqs": {
        **dict.fromkeys(
            ("required", "cert_required", "optional", "cert_optional"), ssl.CERT_REQUIRED
        ),
        **dict.fromkeys(("none", "cert_none"), ssl.CERT_NONE),
    },
    "ssl_check_hostname": {"true": True, "false": False},
}
_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")


def split_tls(url: str) -> tuple[str, dict[str, Any]]:
    """The URL without its TLS options, and those as redis-py takes them. They verify by default."""
    if not url.lower().startswith("rediss://"):
        return url, {}
    parts = urlsplit(url)
    given = dict(parse_qsl(parts.query))
    tls: dict[str, Any] = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}
    for name in [name for name in given if name.startswith("ssl")]:
        value = given.pop(name)
        if name in _FILES:
            tls[name] = value
        elif name not in _WORDS:
            known = ", ".join((*_FILES, *_WORDS))
            raise InputError(f"JITNEY_BROKER_URL has no option {name}. For TLS it takes {known}")
        elif value.lower() in _WORDS[name]:
            tls[name] = _WORDS[name][value.lower()]
        else:
            raise InputError(f"JITNEY_BROKER_URL: {name} must be one of {', '.join(_WORDS[name])}")
    tls["ssl_check_hostname"] &= tls["ssl_cert_reqs"] != ssl.CERT_NONE
    return parts._replace(query=urlencode(given)).geturl(), tls
