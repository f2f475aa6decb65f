"""Stands in for NI's gRPC device server on loopback, so that NI's own client can be run with no NI driver.

It proves the calls, the shapes of the arrays and the error paths. It does not prove what a module accepts.
"""

import math
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
from nidaqmx._stubs import nidaqmx_pb2 as messages, nidaqmx_pb2_grpc as service

_SAMPLES_AVAILABLE = 0x1223


class StandIn(service.NiDAQmxServicer):
    """Channel n of a task gives n mV/V. Time moves only if `now_s` does."""

    def __init__(self, product="NI 9237", now_s=time.monotonic):
        self.product, self.now_s = product, now_s
        self.bridges, self.channel_settings = [], []
        self.error_at_start = 0
        self.tasks = 0

    def __enter__(self):
        self._server = grpc.server(ThreadPoolExecutor(1))
        service.add_NiDAQmxServicer_to_server(self, self._server)
        self.address = f"grpc://127.0.0.1:{self._server.add_insecure_port('127.0.0.1:0')}"
        self._server.start()
        return self

    def __exit__(self, *_):
        self._server.stop(0).wait()

    def _waiting(self):
        return math.floor((self.now_s() - self._started_s) * self.rate_Hz) - self._taken

    @staticmethod
    def _fail(context, code):
        context.set_trailing_metadata([("ni-error", str(code)), ("ni-samps-per-chan-read", "0")])
        context.abort(grpc.StatusCode.UNKNOWN, "refused by the stand-in")

    def GetSystemInfoAttributeUInt32(self, request, context):
        return messages.GetSystemInfoAttributeUInt32Response()

    def CreateTask(self, request, context):
        self.bridges, self._name = [], request.session_name
        self.tasks += 1
        response = messages.CreateTaskResponse(new_session_initialized=True)
        response.task.name = self._name
        return response

    def GetTaskAttributeString(self, request, context):
        return messages.GetTaskAttributeStringResponse(value=self._name)

    def CreateAIBridgeChan(self, request, context):
        self.bridges.append(request)
        return messages.CreateAIBridgeChanResponse()

    def GetDeviceAttributeString(self, request, context):
        return messages.GetDeviceAttributeStringResponse(value=self.product)

    def SetChanAttributeInt32(self, request, context):
        self.channel_settings.append(request.value_raw)
        return messages.SetChanAttributeInt32Response()

    def CfgSampClkTiming(self, request, context):
        self.rate_Hz = request.rate
        if "9237" in self.product:
            self.rate_Hz = 50_000 / min(50_000 // request.rate, 31)
        return messages.CfgSampClkTimingResponse()

    def GetTimingAttributeDouble(self, request, context):
        return messages.GetTimingAttributeDoubleResponse(value=self.rate_Hz)

    def SetBufferAttributeUInt32(self, request, context):
        self._buffer = request.value
        return messages.SetBufferAttributeUInt32Response()

    def StartTask(self, request, context):
        if self.error_at_start:
            self._fail(context, self.error_at_start)
        self._started_s, self._taken = self.now_s(), 0
        return messages.StartTaskResponse()

    def ClearTask(self, request, context):
        self.tasks -= 1
        return messages.ClearTaskResponse()

    def GetReadAttributeUInt32(self, request, context):
        value = self._waiting() if request.attribute_raw == _SAMPLES_AVAILABLE else len(self.bridges)
        return messages.GetReadAttributeUInt32Response(value=value)

    def ReadAnalogF64(self, request, context):
        if self._waiting() > self._buffer:
            self._fail(context, -200279)
        count = request.num_samps_per_chan
        self._taken += count
        values = [float(number) for number in range(1, len(self.bridges) + 1) for _ in range(count)]
        return messages.ReadAnalogF64Response(read_array=values, samps_per_chan_read=count)
