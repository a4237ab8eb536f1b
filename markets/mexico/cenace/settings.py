"""The `[mexico.fetch]` section of `case.toml`."""

from __future__ import annotations

from urllib.parse import urlsplit

from pydantic import Field, field_validator

from simulator.base.language import tr
from simulator.config.sections import Settings, split_list


class FetchSettings(Settings):
    """What `mexico fetch` asks of CENACE's web service, and how. The days are those of `period`."""

    nodes: tuple[str, ...] = ()
    """Keys of the nodes to fetch, as a list or separated by commas."""
    zones: tuple[str, ...] = ()
    """Names of the load zones to fetch, as a list or separated by commas."""
    cache: str = "cenace-cache"
    """The folder that keeps complete replies, so that a fetch resumes. It is relative to the case, if there is one."""
    url: str = "https://ws01.cenace.gob.mx:8082"  # SW-PML and SW-PEND manuals, IV
    """The address of the service."""
    timeout_s: float = Field(60, gt=0, le=3600)
    """Longest wait for one reply, in seconds."""
    retries: int = Field(3, ge=0, le=10)
    """How many more times a failed request is made."""
    pause_s: float = Field(0.5, ge=0, le=60)
    """Pause between requests, in seconds. It doubles with each retry."""

    @field_validator("nodes", "zones", mode="before")
    @classmethod
    def _split(cls, value: object) -> object:
        return split_list(value) if isinstance(value, str) else value

    @field_validator("url")
    @classmethod
    def _web_address(cls, value: str) -> str:
        parts = urlsplit(value)
        if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0 or {*value} & {*"?# "}:
            raise ValueError(tr("give an address such as https://host:port"))
        return value.rstrip("/")
