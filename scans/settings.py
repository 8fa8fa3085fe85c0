"""Limits and tuning, from ``GYRESCAN_*`` environment variables."""

import os
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from gyrescan.scans.errors import InputError
from gyrescan.scans.validation import input_error


def _number(value: Any) -> Any:
    """Read ``1e9`` as a whole number."""
    return float(value) if isinstance(value, str) else value


Size = Annotated[int, Field(ge=1, le=2**53), BeforeValidator(_number)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="GYRESCAN_", env_ignore_empty=True)

    max_points: Size = 10**9
    max_output_bytes: Size | None = None
    """A bound beside the room on the disk, which always applies."""
    max_core_days: float = Field(100, gt=0)
    max_body_bytes: Size = 64 * 2**20
    max_upload_bytes: Size = 10 * 10**9
    """Of one uploaded file."""
    max_upload_room: Size = 100 * 10**9
    """Bytes in all uploads together."""
    max_queue: Size = 100
    chunk_size: Size | None = None
    """Points in a chunk. By default it follows from the estimated cost."""
    store_patience: float = Field(300, ge=0)
    """Seconds for which a scan waits for a store that is throttled or out of reach."""


def checked_token(given: str | None = None) -> str:
    """The service's bearer token: by default the environment's, and empty if there is none."""
    token = (os.environ.get("GYRESCAN_TOKEN", "") if given is None else given).strip()
    if not (token.isascii() and token.isprintable()):
        field = "GYRESCAN_TOKEN" if given is None else "token"
        raise InputError("must be printable ASCII, to fit in a header", field)
    return token


def load_settings(**overrides: Any) -> Settings:
    """The environment's settings, under those ``overrides`` that are not None."""
    given = {name: value for name, value in overrides.items() if value is not None}
    try:
        return Settings(**given)
    except ValidationError as error:
        name, message = input_error(error.errors()).mistakes[0]
        raise InputError(message, name if name in given else f"GYRESCAN_{name.upper()}") from None
