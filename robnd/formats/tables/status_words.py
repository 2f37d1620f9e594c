"""Reads whether a link is in service, planned, or out of service."""

import re
from enum import Enum

STATUS = {
    "status": "link_status circuit_status service_status lifecycle_status | oper_status "
    "operational_status admin_status state link_state circuit_state oper_state admin_state "
    "lifecycle active in_service"
}


class Status(Enum):
    IN_SERVICE = "in service"
    PLANNED = "planned"
    OUT_OF_SERVICE = "out of service"


_WORDS = {
    Status.IN_SERVICE: "inservice is active live up operational operating inoperation inuse "
    "production inproduction existing installed lit enabled online connected commissioned "
    "deployed yes y true 1",
    Status.PLANNED: "planned plan planning proposed future candidate ordered onorder pending "
    "provisioning underconstruction inbuild inprogress",
    Status.OUT_OF_SERVICE: "outofservice oos notinservice inactive down admindown shutdown "
    "decommissioned decom retired ceased cancelled canceled terminated disconnected removed "
    "dismantled disabled offline deprovisioned no n false 0",
}
_MEANINGS = {word: status for status, words in _WORDS.items() for word in words.split()}
_WEAK = "down", "offline", "inactive", "no", "n", "false", "0"  # may be an outage, or an unlit link
BLANK = "", "-", "–", "nan"


def status_named(cell: str) -> Status | None:
    return _MEANINGS.get(re.sub(r"[ _-]", "", cell.casefold()))


def is_weak(cell: str) -> bool:
    """Whether that word need not mean that a link is gone for good."""
    return cell.casefold() in _WEAK
