"""Keeps the credentials in a URI out of all that is printed or stored."""

import hashlib
import os
import re

_PREFIX = "ROBND_LOGIN_"
_PASSWORD = re.compile(r"(?<=://)[^\s/@:]*:[^\s@]*@")
_SECRET_OPTION = re.compile(r"(?i)(?<=[?&])\w*(sig|secret|token|key|password)\w*=[^\s&'\"]*&?")
_URI = re.compile(r"[A-Za-z][A-Za-z\d+.-]+://[^\s'\"]*")
_servers: set[str] = set()  # whose credentials this process has set aside


def is_uri(text: str) -> bool:
    return _URI.match(text) is not None


def redacted(text: str) -> str:
    return _URI.sub(lambda uri: _SECRET_OPTION.sub("", _PASSWORD.sub("", uri[0])), text)


def set_aside(uri: str) -> str:
    """Return it without its credentials. They stay in this process's environment, and in that of
    the processes that it starts, for all URIs of that server.
    """
    if (plain := redacted(uri)) != uri:
        os.environ[_variable(plain)] = server_of(uri)
        _servers.add(server_of(plain))
    return plain


def has_set_aside() -> bool:
    """Credentials that it has inherited do not count."""
    return bool(_servers)


def with_credentials(server: str) -> str:
    return os.environ.get(_variable(server), server)


def server_of(uri: str) -> str:
    """With the path left out, and the options kept."""
    scheme, _, rest = uri.partition("://")
    login = found[0] if (found := _PASSWORD.match(uri, len(scheme) + 3)) else ""
    place, mark, options = rest.removeprefix(login).partition("?")
    return f"{scheme}://{login}{place.partition('/')[0]}/{mark}{options}"


def _variable(uri: str) -> str:
    return _PREFIX + hashlib.sha256(os.fsencode(server_of(uri))).hexdigest()[:16]
