"""A tightening controller, with the habits in which real ones differ as attributes."""

import math
from collections import deque
from collections.abc import Callable, Mapping

import numpy as np

from ..errors import ProtocolError, SettingsError
from ..scenes import Scene, SceneResult
from ..simulation.probe import Probe
from ..simulation.simulator import SIMULATED, Simulator
from ..wire_units import torque_unit
from .driver import OpenProtocolSettings
from .framing import Framer, Message, Mid, Refusal
from .layouts import write_fields
from .results import UNITS

_IDLE_S = 15.0
_RESEND_S = 10.0
_RESENDS = 3
_STATION = 1
_TRACE_SAMPLES = 400

_Fields = dict[str, str | int]


class ControllerSimulator(Simulator[OpenProtocolSettings]):
    """Sends one result at a time, repeats it until it is acknowledged, and stores all of them through a restart."""

    #: The highest revision of any message that it takes.
    highest_revision = 7
    #: Whether it hangs up after any refusal, and whether it hangs up instead of refusing a revision.
    hangs_up_on_refusal = False
    hangs_up_instead = False
    #: Whether a second station shares its IDs and its memory, as on a Power Focus 6000.
    shares_ids = False
    offers_traces = True
    offers_history = True
    #: The messages by which it takes an ID for the next results.
    id_mids: tuple[int, ...] = (Mid.SET_ID, Mid.SET_VEHICLE_ID)

    def __init__(self, settings: OpenProtocolSettings, scene: Scene, probes: Mapping[str, Probe]) -> None:
        super().__init__(settings, scene, probes)
        self.stored: dict[int, _Fields] = {}
        #: The IDs of the results that the host has acknowledged.
        self.acknowledged: list[int] = []

    def networked(self) -> bool:
        return self.settings.framing != "serial"

    def power_on(self) -> None:
        self.reports_results = True
        self._workpiece = ""
        self._unit = torque_unit(self.settings.unit or "N·m") or ""
        if self._unit not in UNITS.values():
            raise SettingsError(
                f'A controller cannot be set to "{self.settings.unit}". Choose from: {", ".join(UNITS.values())}.'
            )
        self._framer = Framer()
        self._end_session()

    def connect(self) -> None:
        self._framer = Framer()

    def disconnect(self) -> None:
        if not self.serial:
            self._end_session()

    def receive(self, data: bytes) -> None:
        try:
            for message in self._framer.feed(data):
                self._traffic_s = self.now_s
                if self._started or message.mid == Mid.START:
                    self._handlers().get(message.mid, self._unknown)(message)
        except ProtocolError:
            self._framer = Framer()

    def report(self, result: SceneResult) -> None:
        result_id = max(self.stored, default=4700) + 1
        fields: _Fields = {
            "id": result_id,
            "name": SIMULATED,
            "workpiece": self._workpiece or result.label,
            "ok": int(result.ok),
            "torque": min(math.floor(self.in_unit(result.torque_Nm, self._unit) * 100), 999_999),
            "angle": round(result.angle_deg),
            "stamp": f"{self.tool_time():%Y-%m-%d:%H:%M:%S}",
            "changed": "2026-01-05:08:00:00",
            "parameter_set": 1,
            "strategy": 2,
            "tool": "SIM0001",
            "unit": next(code for code, unit in UNITS.items() if unit == self._unit),
            "kind": {"tightening": 1, "loosening": 2, "other": 3}[result.kind],
            "station": _STATION,
        }
        self.stored[result_id] = fields
        if self.shares_ids:
            self.stored[result_id + 3] = fields | {"id": result_id + 3, "torque": 1111, "tool": "OTHER", "station": 2}
        if self._revision:
            self._unacknowledged.append(fields)
            if len(self._unacknowledged) == 1:
                self._push(attempt=0)
        if self._tracing and result.duration_s:
            self._send_traces(result, fields)

    def alarm_s(self) -> float:
        return min(self._resend_s, self._traffic_s + _IDLE_S) if self._started else math.inf

    def wake(self) -> None:
        if self.now_s >= self._resend_s and self._attempt < _RESENDS:
            self._push(self._attempt + 1)
        else:
            self._end_session()
            self.hang_up()

    def _end_session(self) -> None:
        self._started = self._tracing = False
        self._revision = 0
        self._unacknowledged: deque[_Fields] = deque()
        self._resend_s = math.inf
        self._traffic_s = self.now_s

    def _handlers(self) -> dict[int, Callable[[Message], None]]:
        return {
            Mid.START: self._start,
            Mid.STOP: self._stop,
            Mid.ACCEPTED: lambda _: None,
            Mid.SUBSCRIBE: self._subscribe_to_traces if self.offers_traces else self._unknown,
            Mid.SUBSCRIBE_RESULTS: self._subscribe,
            Mid.RESULT_RECEIVED: self._received,
            Mid.ASK_STORED: self._look_up if self.offers_history else self._unknown,
            Mid.KEEP_ALIVE: self._say,
            **dict.fromkeys(self.id_mids, self._take_id),
        }

    def _wrapped(self) -> bool:
        return self.settings.framing == "serial" if self.settings.framing else self.serial

    def _say(self, message: Message) -> None:
        self.send(message.encode_serial(from_host=False) if self._wrapped() else message.encode())

    def _refuse(self, mid: int, code: int) -> None:
        self._say(Message(Mid.REFUSED, 1, b"%04d%02d" % (mid, code)))
        if self.hangs_up_on_refusal:
            self.hang_up()

    def _accept(self, mid: int) -> None:
        self._say(Message(Mid.ACCEPTED, 1, b"%04d" % mid))

    def _unknown(self, message: Message) -> None:
        self._refuse(message.mid, Refusal.UNKNOWN_MID)

    def _takes(self, message: Message, *revisions: int) -> bool:
        if message.revision in revisions and message.revision <= self.highest_revision:
            return True
        if self.hangs_up_instead:
            self.hang_up()
        else:
            self._refuse(message.mid, Refusal.REVISION_UNSUPPORTED)
        return False

    def _start(self, message: Message) -> None:
        if self._started:
            self._refuse(Mid.START, Refusal.ALREADY_CONNECTED)
        elif self._takes(message, *range(1, 7)):
            self._started = True
            self._say(write_fields(Mid.STARTED, message.revision, {"name": SIMULATED, "station": _STATION}))

    def _stop(self, _: Message) -> None:
        self._accept(Mid.STOP)
        self._end_session()

    def _subscribe(self, message: Message) -> None:
        if self._revision:
            self._refuse(message.mid, Refusal.ALREADY_SUBSCRIBED)
        elif self._takes(message, 1, 2, 3):
            self._revision = message.revision
            self._accept(message.mid)

    def _subscribe_to_traces(self, message: Message) -> None:
        if message.data.startswith(b"0900"):
            self._tracing = True
            self._accept(Mid.TRACE)
        else:
            self._refuse(message.mid, Refusal.CANNOT_SUBSCRIBE)

    def _take_id(self, message: Message) -> None:
        self._workpiece = message.data.decode("latin-1")
        self._accept(message.mid)

    def _push(self, attempt: int) -> None:
        self._say(write_fields(Mid.RESULT, self._revision, self._unacknowledged[0]))
        self._attempt, self._resend_s, self._traffic_s = attempt, self.now_s + _RESEND_S, self.now_s

    def _received(self, _: Message) -> None:
        self._resend_s = math.inf
        if self._unacknowledged:
            self.acknowledged.append(int(self._unacknowledged.popleft()["id"]))
        if self._unacknowledged:
            self._push(attempt=0)

    def _look_up(self, message: Message) -> None:
        if not message.data.isdigit():
            self._refuse(message.mid, Refusal.INVALID_DATA)
        elif self._takes(message, 1, 2, 3, 7):
            wanted = int(message.data[:10]) or max(self.stored, default=0)
            if self.shares_ids:
                wanted = max((stored for stored in self.stored if stored <= wanted), default=0)
            if wanted in self.stored:
                self._say(write_fields(Mid.STORED_RESULT, message.revision, self.stored[wanted]))
            else:
                self._refuse(message.mid, Refusal.NO_SUCH_RESULT)

    def _send_traces(self, result: SceneResult, fields: _Fields) -> None:
        step_ms = max(round(1000 * result.duration_s / _TRACE_SAMPLES), 1)
        times_s = result.time_s - step_ms / 1000 * np.arange(_TRACE_SAMPLES - 1, -1, -1)
        for signal, kind, unit in (("angle", 1, 50), ("torque", 2, 1)):
            if signal not in self.scene.signals:
                continue
            values = self.scene.signal(signal, times_s)
            divisor = int(np.clip(32767 // max(float(np.abs(values).max()), 1.0), 1, 999))
            head = (
                f"{fields['id']:010d}{fields['stamp']}000{kind:02d}01{unit:03d}00102213003010000000{divisor:03d}"
                f"00100000{_TRACE_SAMPLES - 1:05d}00501202{step_ms:05d}{_TRACE_SAMPLES:05d}\0"
            )
            samples = np.clip(np.round(values * divisor), -32768, 32767).astype(">i2").tobytes()
            self._say(Message(Mid.TRACE, 1, head.encode() + samples))
