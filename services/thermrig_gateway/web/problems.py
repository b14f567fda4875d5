"""Every error as an RFC 9457 problem document."""

from collections.abc import Iterable, Iterator, Mapping
from http import HTTPStatus
from typing import Any

import msgspec
import nats.errors
import structlog
from litestar import Request, Response
from litestar.exceptions import HTTPException, InternalServerException

from thermrig.bus.blobs import DamagedBlobError
from thermrig.bus.outages import is_outage, is_storage_full
from thermrig.errors import InputError, UnavailableError
from thermrig.messages.codec import Record
from thermrig.store.equipment import StaleRevisionError, UnknownEquipmentError
from thermrig.store.live_tests import UnknownLiveTestError
from thermrig.store.rigs.readings import UnknownRigError
from thermrig.store.runs import UnknownRunError
from thermrig.workflows.finding import UnknownReportError
from thermrig_gateway.access.names import NameTakenError, UnknownNameError
from thermrig_gateway.faults import Fault, FaultsError, fault_of

log = structlog.get_logger()

MEDIA_TYPE = "application/problem+json"
_UNKNOWN = (
    UnknownRunError,
    UnknownReportError,
    UnknownRigError,
    UnknownLiveTestError,
    UnknownNameError,
    UnknownEquipmentError,
)
_CONFLICTS = (NameTakenError, StaleRevisionError)
_LONGEST_DETAIL = 4000


class Problem(Record, frozen=True, kw_only=True):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: tuple[Fault, ...] = ()


class RefusalError(Exception):
    def __init__(self, status: HTTPStatus, detail: str, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(detail)
        self.status, self.headers = status, dict(headers or {})


def not_found(detail: str) -> RefusalError:
    return RefusalError(HTTPStatus.NOT_FOUND, detail)


def conflict(detail: str) -> RefusalError:
    return RefusalError(HTTPStatus.CONFLICT, detail)


def problem_response(_request: Request[Any, Any, Any] | None, error: Exception) -> Response[bytes]:
    problem = problem_of(error)
    if problem.status == HTTPStatus.INTERNAL_SERVER_ERROR:
        log.error("request failed", exc_info=error)
    headers = error.headers if isinstance(error, RefusalError | HTTPException) else None
    return Response(msgspec.json.encode(problem), status_code=problem.status, media_type=MEDIA_TYPE, headers=headers)


def problem_of(error: Exception) -> Problem:
    match error:
        case RefusalError():
            return _problem(error.status, str(error))
        case FaultsError():
            return _problem(HTTPStatus.UNPROCESSABLE_ENTITY, "\n".join(map(str, error.faults)), error.faults)
        case InputError() if isinstance(error, _UNKNOWN):
            return _problem(HTTPStatus.NOT_FOUND, str(error))
        case InputError():
            status = HTTPStatus.CONFLICT if isinstance(error, _CONFLICTS) else HTTPStatus.UNPROCESSABLE_ENTITY
            return _problem(status, str(error), [fault_of(error)])
        case HTTPException() if error.status_code < HTTPStatus.INTERNAL_SERVER_ERROR:
            faults = list(_request_faults(error.extra))
            return _problem(HTTPStatus(error.status_code), " ".join(map(str, faults)) or error.detail, faults)
    return _problem(HTTPStatus.BAD_REQUEST, why) if (why := _why_malformed(error)) else _our_fault(error)


def _why_malformed(error: Exception) -> str | None:
    """Bad requests that the framework takes for faults of ours."""
    if isinstance(error, RecursionError | UnicodeDecodeError):
        return "The request is nested too deeply, or is not UTF-8."
    if isinstance(error, InternalServerException) and "disconnected" in error.detail:
        return "The request was cut short."
    # A wrong key in a body that has the name of a dependency, as `lab` has.
    if isinstance(error, InternalServerException) and "`$.data." in str(error.__cause__):
        return str(error.__cause__).replace("$.data.", "")
    return None


def _our_fault(error: Exception) -> Problem:
    if is_storage_full(error):
        return _problem(HTTPStatus.INSUFFICIENT_STORAGE, "The lab's storage is full, so nothing new can be stored.")
    if isinstance(error, UnavailableError | DamagedBlobError):
        return _problem(HTTPStatus.SERVICE_UNAVAILABLE, str(error))
    if is_outage(error) or isinstance(error, nats.errors.ConnectionClosedError):
        return _problem(HTTPStatus.SERVICE_UNAVAILABLE, "The bus does not answer. Try again in a moment.")
    return _problem(HTTPStatus.INTERNAL_SERVER_ERROR, "The gateway failed. Its log has the cause.")


def _request_faults(extra: object) -> Iterator[Fault]:
    """The framework's own findings, each with a key such as `rows[0].time`."""
    for each in extra if isinstance(extra, list) else ():
        key = "" if each.get("key") == "data" else str(each.get("key", ""))
        steps = key.replace("[", ".").replace("]", "").split(".")
        path = tuple(int(step) if step.isdecimal() else step for step in steps if step)
        yield Fault(detail=f"{str(each.get('message'))[:_LONGEST_DETAIL]}.", path=path, place=key)


def _problem(status: HTTPStatus, detail: str, faults: Iterable[Fault] = ()) -> Problem:
    return Problem(title=status.phrase, status=status.value, detail=detail[:_LONGEST_DETAIL], errors=tuple(faults))
