"""Carries out the messages of `protocol` with NI's own client, the package nidaqmx."""

import contextlib
import json
import secrets
from typing import Any

import numpy as np

from ..clock import Clock
from ..errors import LinkError
from ..links.address import host_and_port
from ..links.base import Chunk, Link
from . import protocol
from .settings import GRPC_PORT, NiSettings

_OVERFLOWS = (-200279, -200361)
_UNREACHABLE = "the module cannot be reached. Check its cable and its power"
_CAUSES = {
    -50103: "another program has reserved the module. Close that program, and NI MAX's test panels",
    -200220: "there is no such module. Take its name from NI MAX",
    -200170: "the module has no such channel. Correct the source",
    -200077: "the module does not take one of the settings. Check wiring, excitation_V and range_mV_per_V",
    **dict.fromkeys((-201003, -88705, -88709, -88710), _UNREACHABLE),
}
_TIMING_MODES = {
    "high-speed": "HIGH_SPEED",
    "60-Hz": "BEST_60_HZ_REJECTION",
    "50-Hz": "BEST_50_HZ_REJECTION",
    "high-resolution": "HIGH_RESOLUTION",
}


class TaskLink(Link):
    """One task, on this computer's NI-DAQmx or on NI's gRPC device server."""

    def __init__(self, settings: NiSettings, clock: Clock) -> None:
        self._settings, self._clock = settings, clock
        self._task: Any = None
        self._channel: Any = None
        self._reply = b""
        try:
            import nidaqmx

            if settings.address != "local":
                import grpc

                host, port = host_and_port(settings.address, GRPC_PORT)
                # NI's client sets no deadline, and would wait for ever for a server that has hung.
                deadline = {"methodConfig": [{"name": [{}], "timeout": f"{settings.timeout_s:.3f}s"}]}
                options = [
                    ("grpc.enable_http_proxy", 0),
                    ("grpc.max_receive_message_length", -1),
                    ("grpc.service_config", json.dumps(deadline)),
                ]
                if ":" in host:  # IPv6
                    host = f"[{host}]"
                self._channel = grpc.insecure_channel(f"{host}:{port}", options)
        except ImportError as error:
            raise LinkError('the package nidaqmx is missing. Run: pip install "boltrig[ni]"') from error
        self._ni: Any = nidaqmx

    def read(self, until_s: float) -> Chunk:
        """The reply to the last message, once."""
        data, self._reply = self._reply, b""
        if not data:
            self._clock.sleep(until_s - self._clock.now())
        return Chunk(data, self._clock.now(), self._clock.now())

    def write(self, data: bytes) -> None:
        """Carries out one message."""
        tag, payload = protocol.split_message(data) or (b"", b"")
        errors = self._ni.errors
        try:
            if tag == protocol.START:
                self._reply = self._start(payload.decode().split(","))
            else:
                self._reply = self._samples()
        except errors.DaqNotFoundError as error:
            raise LinkError("NI's driver is not on this computer. Install NI-DAQmx, from ni.com") from error
        except errors.DaqError as error:
            if error.error_code not in _OVERFLOWS:
                cause = _CAUSES.get(error.error_code) or " ".join(str(error).split())
                raise LinkError(f"{cause} (NI error {error.error_code})") from error
            self._reply = protocol.message(protocol.OVERFLOW)
        except errors.RpcError as error:
            raise LinkError("NI's gRPC device server does not answer. Check the address, and that it runs") from error
        except errors.Error as error:
            raise LinkError(" ".join(str(error).split())) from error

    def close(self) -> None:
        """Clears the task, which frees the modules."""
        self._clear()
        if self._channel is not None:
            self._channel.close()

    def _clear(self) -> None:
        task, self._task = self._task, None
        if task is not None:
            with contextlib.suppress(self._ni.errors.Error):
                task.close()

    def _start(self, channels: list[str]) -> bytes:
        from nidaqmx.stream_readers import AnalogMultiChannelReader

        self._clear()
        name = f"boltrig-{secrets.token_hex(4)}"
        options = None if self._channel is None else self._ni.GrpcSessionOptions(self._channel, name)
        task = self._task = self._ni.Task(name, grpc_options=options)
        system = self._ni.system.System.remote(options) if options else self._ni.system.System.local()
        modules = [channel.partition("/")[0] for channel in channels]
        products = {}
        rate_Hz = self._settings.rate_Hz
        for channel, module in zip(channels, modules, strict=True):
            added = self._add_bridge(channel)
            if module not in products:
                products[module] = system.devices[module].product_type
            if "9219" in products[module]:
                added.ai_adc_timing_mode = self._ni.constants.ADCTimingMode[_TIMING_MODES[self._settings.conversion]]
                rate_Hz = min(rate_Hz, 1 / protocol.CONVERSION_S[self._settings.conversion])
        task.timing.cfg_samp_clk_timing(rate_Hz, sample_mode=self._ni.constants.AcquisitionType.CONTINUOUS)
        rate_Hz = task.timing.samp_clk_rate  # A 9237 rounds it up, to 1613 at the least.
        task.in_stream.input_buf_size = max(round(protocol.BUFFER_S * rate_Hz), 1000)
        self._reader = AnalogMultiChannelReader(task.in_stream)
        self._width, self._most = len(channels), max(round(protocol.LONGEST_READ_S * rate_Hz), 1)
        task.start()
        return protocol.Task(rate_Hz, [products[module] for module in modules]).encode()

    def _add_bridge(self, channel: str) -> Any:
        settings, constants = self._settings, self._ni.constants
        return self._task.ai_channels.add_ai_bridge_chan(
            channel,
            min_val=-settings.range_mV_per_V,
            max_val=settings.range_mV_per_V,
            units=constants.BridgeUnits.MILLIVOLTS_PER_VOLT,
            bridge_config=constants.BridgeConfiguration[f"{settings.wiring.upper()}_BRIDGE"],
            voltage_excit_source=constants.ExcitationSource.INTERNAL,
            voltage_excit_val=settings.excitation_V,
            nominal_bridge_resistance=settings.resistance_ohm,
        )

    def _samples(self) -> bytes:
        """Only what is there already is read, since a read that has to wait can stall."""
        count = min(self._task.in_stream.avail_samp_per_chan, self._most)
        block = np.empty((self._width, count))
        if count:
            self._reader.read_many_sample(block, count, timeout=self._settings.timeout_s)
        return protocol.message(protocol.DATA, block.tobytes())
