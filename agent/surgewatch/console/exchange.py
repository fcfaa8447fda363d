"""Reading requests and writing answers."""

import asyncio
import math
from typing import TypeVar

from aiohttp import web
from pydantic import BaseModel, ConfigDict, ValidationError

from surgewatch.outputs.host import Host
from surgewatch_config import InputError

HOST: web.AppKey[Host] = web.AppKey("host")
OPERATOR = web.RequestKey("operator", str)
"""Who sent the request; empty for an anonymous viewer."""
LARGEST_BODY = 8192
_BODY_TIME = 10.0


class Refusal(Exception):
    """Becomes an answer of this status, with {"error": reason}."""

    def __init__(self, status: int, reason: str) -> None:
        super().__init__(reason)
        self.status = status


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


_B = TypeVar("_B", bound=Body)


async def read_body(request: web.Request, shape: type[_B]) -> _B:
    """The JSON body. No form on another site can send this content type."""
    if request.content_type != "application/json":
        raise Refusal(415, "send JSON, with Content-Type: application/json")
    try:
        async with asyncio.timeout(_BODY_TIME):
            return shape.model_validate_json(await request.read())
    except TimeoutError:
        raise Refusal(408, f"the request took more than {_BODY_TIME:g} s to arrive") from None
    except ValidationError as error:
        problems = (f"{'.'.join(map(str, e['loc'])) or 'body'}: {e['msg']}" for e in error.errors())
        raise InputError(*problems) from None


def query_number(request: web.Request, name: str, otherwise: float) -> float:
    try:
        number = float(request.query.get(name, otherwise))
    except ValueError:
        number = math.nan
    if not abs(number) < 1e12:
        raise InputError(f"{name}: {request.query[name]!r} is not a usable number")
    return number
