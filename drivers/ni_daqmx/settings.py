"""The keys of an NI-DAQmx task."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ..links.address import host_and_port, kind_of
from ..settings import Settings

#: Where NI's gRPC device server listens.
GRPC_PORT = 31763


class NiSettings(Settings):
    """All channels of a task share these. `conversion` is for a 9219."""

    unit: Literal["mV/V"] = "mV/V"
    rate_Hz: float = Field(default=100.0, ge=0.1, le=50_000)
    wiring: Literal["full", "half", "quarter"] = Field(
        description='Add how the bridges are wired to the module: wiring = "full", "half" or "quarter".'
    )
    excitation_V: float = Field(default=2.5, gt=0, le=10)
    resistance_ohm: float = Field(default=350.0, gt=0)
    range_mV_per_V: float = Field(default=25.0, gt=0)
    conversion: Literal["high-speed", "60-Hz", "50-Hz", "high-resolution"] = "50-Hz"
    timeout_s: float = Field(default=10.0, gt=0)

    @model_validator(mode="after")
    def _reachable(self) -> Self:
        if kind_of(self.address) == "serial":
            raise ValueError('NI modules have no port. Write address = "local", and name the module in each source')
        if self.address.startswith("grpc://"):
            host_and_port(self.address, GRPC_PORT)
        return self
